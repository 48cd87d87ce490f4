"""`lifemix reproduce`: the pipeline that ships with the package, run in any folder."""

import hashlib
import json
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from lifemix.errors import DataError
from lifemix.pipeline.sources import ROOT
from lifemix.text.files import remedy, whole


def _absolute(folder: str) -> str:
    return str(Path(folder).expanduser().resolve())


def reproduce(
    config: Annotated[Path | None, typer.Option(help="A YAML file with the keys to change from the default.")] = None,
    paper: Annotated[list[str] | None, typer.Option(help="Run only this paper. May be repeated.")] = None,
    out: Annotated[Path | None, typer.Option(help="The folder for the results. [default: results/NAME]")] = None,
    cores: Annotated[int | None, typer.Option(min=1, help="How many cores to use. [default: all]")] = None,
    claim: Annotated[str | None, typer.Option(help="Recompute this one claim from the raw data, and show it.")] = None,
    profile: Annotated[str | None, typer.Option(help="slurm, or the folder of a Snakemake profile.")] = None,
) -> None:
    """Recompute the papers' analyses, check every printed value, and render the report."""
    from lifemix.pipeline.config_file import read_config

    settings = read_config(config) if config else {}
    environment = dict(os.environ)
    if paper:
        settings |= {"papers": paper, "mock_papers": settings.get("mock_papers", 0)}
    if claim:
        settings, out = settings | {"claim": claim, "designs": {}, "datasets": {}}, out or Path("results", "recomputed")
    if out:
        try:
            out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise DataError(f"{out}: cannot be made: {remedy(error)}") from error
        # The run works inside `out`, and the user's relative paths start from here.
        # Its output is "./", since `read_config` takes a bare "." for that of a config that an earlier release saved.
        folder = (read_config(ROOT / "config.yaml") | settings)["data_dir"]
        settings |= {"output": "./", "data_dir": _absolute(folder) if isinstance(folder, str) else folder}
        groups = (settings[key] for key in ("datasets", "designs") if isinstance(settings.get(key), dict))
        for entry in (entry for group in groups for entry in group.values() if isinstance(entry, dict)):
            entry |= {key: _absolute(entry[key]) for key in ("file", "printed") if isinstance(entry.get(key), str)}
        if environment.get("LIFEMIX_DATA_DIR"):
            environment["LIFEMIX_DATA_DIR"] = _absolute(environment["LIFEMIX_DATA_DIR"])
    # The changes lie beside the run, where the jobs of a cluster can read them too.
    text = json.dumps(settings, default=str)
    changes = Path(out or ".", ".snakemake", f"config-{hashlib.sha256(text.encode()).hexdigest()[:16]}.json").absolute()
    with whole(changes) as scratch:
        scratch.write_text(text)
    profiles = {"slurm": ROOT / "workflow" / "profiles" / "slurm"}
    arguments = ["--profile", str(profiles.get(profile) or _absolute(profile))] if profile else []
    arguments += ["--forceall"] * bool(claim) + ["--cores", str(cores or "all"), "--configfile", str(changes)]
    os.chdir(out or ".")
    os.execve(sys.executable, [sys.executable, "-P", "-m", "lifemix.pipeline", *arguments], environment)
