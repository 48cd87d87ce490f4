"""`lifemix reproduce`: the pipeline that ships with the package, run in any folder."""

import hashlib
import json
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from lifemix.errors import DataError
from lifemix.pipeline.sources import ROOT
from lifemix.text.files import remedy, whole

_HASH_LENGTH = 16
"""Hexadecimal digits in the name of a file of settings: enough to keep two runs' files apart."""


def _absolute(path: str) -> str:
    return str(Path(path).expanduser().resolve())


def _for_working_inside(settings: dict[str, Any], default_data_dir: str) -> dict[str, Any]:
    """The settings for a run that works inside its results folder, while the user's relative paths start from here.

    Values of the wrong type are passed on as they are, for the schema to name.
    """
    data_dir = settings.get("data_dir", default_data_dir)
    # The output is "./", since `read_config` takes a bare "." for that of a config that an earlier release saved.
    settings = settings | {"output": "./", "data_dir": _absolute(data_dir) if isinstance(data_dir, str) else data_dir}
    for section in (settings.get("datasets"), settings.get("designs")):
        if not isinstance(section, dict):
            continue
        for entry in section.values():
            for key in ("file", "printed"):
                if isinstance(entry, dict) and isinstance(entry.get(key), str):
                    entry[key] = _absolute(entry[key])
    return settings


def _save_beside_the_run(settings: dict[str, Any], folder: Path) -> Path:
    """Write the settings where the jobs of a cluster can read them too, and give the file's path."""
    text = json.dumps(settings, default=str)
    digest = hashlib.sha256(text.encode()).hexdigest()[:_HASH_LENGTH]
    path = (folder / ".snakemake" / f"config-{digest}.json").absolute()
    with whole(path) as scratch:
        scratch.write_text(text)
    return path


def _profile_folder(profile: str) -> str:
    return str(ROOT / "workflow" / "profiles" / "slurm") if profile == "slurm" else _absolute(profile)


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
        settings |= {"claim": claim, "designs": {}, "datasets": {}}
        out = out or Path("results", "recomputed")
    if out:
        try:
            out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise DataError(f"{out}: cannot be made: {remedy(error)}") from error
        settings = _for_working_inside(settings, read_config(ROOT / "config.yaml")["data_dir"])
        if environment.get("LIFEMIX_DATA_DIR"):
            environment["LIFEMIX_DATA_DIR"] = _absolute(environment["LIFEMIX_DATA_DIR"])
    folder = out or Path()

    arguments = ["--profile", _profile_folder(profile)] if profile else []
    if claim:
        arguments.append("--forceall")
    arguments += ["--cores", str(cores or "all"), "--configfile", str(_save_beside_the_run(settings, folder))]
    os.chdir(folder)
    # -P keeps the working folder off the path of imports, so that no file of the user's can shadow a module.
    os.execve(sys.executable, [sys.executable, "-P", "-m", "lifemix.pipeline", *arguments], environment)
