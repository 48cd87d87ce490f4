# Check the config, and say where the run goes.

import json
import os

from snakemake.utils import update_config

from lifemix.errors import LifemixError
from lifemix.pipeline.config_file import read_config
from lifemix.pipeline.folder import Results
from lifemix.pipeline.launch import join_launcher
from lifemix.pipeline.papers import with_defaults
from lifemix.pipeline.records import Records
from lifemix.pipeline.settings import problems


def guarded(action, *arguments):
    """What the user can mend ends the run with one line, and no traceback."""
    try:
        action(*arguments)
    except (LifemixError, PermissionError) as error:
        remedy = "; make it writable, or give the run another name" * isinstance(error, PermissionError)
        print(f"{error}{remedy}", file=sys.stderr)
        sys.exit(2)


def read_again():
    """Snakemake has read the files by YAML 1.1, which changes some values. Its --config still has the last word."""
    overrides = json.loads(json.dumps(workflow.config_settings.config, default=str))
    config.clear()
    for path in (ROOT / "config.yaml", *workflow.config_settings.configfiles):
        update_config(config, read_config(Path(path)))
    update_config(config, overrides)


guarded(read_again)
if faults := problems(config):
    print("The config is not valid:", *faults, sep="\n  ", file=sys.stderr)
    sys.exit(2)
config.update(with_defaults(config))
if config["claim"]:
    config["papers"] = [config["claim"].split("/")[0]]

OUT = Path(config["output"] or Path("results", config["name"]))
LOGS = OUT / "logs"
REPORT = OUT / "report"
RESULTS, RECORDS = Results(OUT), Records(OUT)
guarded(join_launcher, RESULTS)
