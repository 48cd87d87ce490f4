"""Run the pipeline, and print its summary. Arguments go to Snakemake. `make` and `lifemix reproduce` both come here."""

import logging
import os
import signal
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

from scripts.run import folder
from scripts.sources import ROOT

_CHATTER = ("Select jobs", "Execute ", "Assuming unrestricted", "Building DAG", "Using shell", "Conda environments")
LAUNCHED: dict[str, Path] = {}
"""The Snakefile finds "pipeline" here if the launcher started it, and leaves the path of its "summary"."""


def _interrupt(*_: Any) -> None:
    folder.release()
    raise KeyboardInterrupt


def _follow_make(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def _snakemake(arguments: list[str]) -> int:
    from snakemake.cli import main as snakemake

    logging.getLogger("snakemake.logging").addFilter(lambda record: not str(record.msg).startswith(_CHATTER))
    # Snakemake's own lock outlives a killed run. The results folder has one that does not.
    options = ["--snakefile", str(ROOT / "Snakefile"), "--nolock", "--rerun-incomplete", "--scheduler", "greedy"]
    try:
        snakemake([*options, "--quiet", "progress", "rules", "host", "reason", "--cores", "all", *arguments])
    except SystemExit as end:
        return int(end.code or 0)
    return 0


def main(arguments: list[str]) -> int:
    if problem := folder.obstacle(Path(".snakemake")):
        print(problem, file=sys.stderr)
        return 2
    if not os.access(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~"), os.W_OK):  # noqa: PTH111
        (home := Path(".snakemake", "home").absolute()).mkdir(parents=True, exist_ok=True)
        os.environ.update(HOME=str(home), XDG_CACHE_HOME=str(home / ".cache"), XDG_CONFIG_HOME=str(home / ".config"))
    if "MAKELEVEL" in os.environ:
        threading.Thread(target=_follow_make, args=(os.getppid(),), daemon=True).start()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt)
    LAUNCHED["pipeline"] = ROOT
    try:
        status = _snakemake(arguments)
    except KeyboardInterrupt:
        status = 130
    finally:
        folder.release()
    summary = LAUNCHED.get("summary")
    if status == 0 and summary and summary.is_file():
        print(summary.read_text(encoding="utf-8"), end="")
    elif status and summary:
        places = (summary.parent, Path(".snakemake"), Path(tempfile.gettempdir()))
        cause = next(filter(None, map(folder.obstacle, places)), "Run the command again to go on")
        print(f"The run did not finish. Its finished jobs are kept. {cause}.", file=sys.stderr)
    return status
