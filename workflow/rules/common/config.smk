# Check the config, and say where the run goes.

import json
import os

from lifemix.errors import LifemixError
from lifemix.pipeline.folder import Results
from lifemix.pipeline.launch import join_launcher
from lifemix.pipeline.papers import with_defaults
from lifemix.pipeline.settings import problems


def guarded(action, *arguments):
    """What the user can mend ends the run with one line, and no traceback."""
    try:
        action(*arguments)
    except (LifemixError, PermissionError) as error:
        remedy = "; make it writable, or give the run another name" * isinstance(error, PermissionError)
        print(f"{error}{remedy}", file=sys.stderr)
        sys.exit(2)


config.update(json.loads(json.dumps(config, default=str)))  # YAML reads 2024-01-31 as a date, and we want its text
if faults := problems(config):
    print("The config is not valid:", *faults, sep="\n  ", file=sys.stderr)
    sys.exit(2)
config.update(with_defaults(config))
if config["claim"]:
    config["papers"] = [config["claim"].split("/")[0]]

OUT = Path(config["output"] or Path("results", config["name"]))
LOGS = OUT / "logs"
REPORT = OUT / "report"
RESULTS = Results(OUT)
guarded(join_launcher, RESULTS)
