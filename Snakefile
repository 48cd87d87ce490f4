import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

# Shipped files are found from here, so the pipeline runs from an installed package in any folder.
ROOT = Path(workflow.basedir)
sys.path.insert(0, str(ROOT))


configfile: ROOT / "config.yaml"


include: "workflow/rules/common/config.smk"
include: "workflow/rules/common/files.smk"
include: "workflow/rules/common/calls.smk"


for paper in config["papers"]:

    include: f"workflow/rules/{paper}.smk"


include: "workflow/rules/common/own.smk"
include: "workflow/rules/common/auditor.smk"
include: "workflow/rules/common/simulate.smk"
include: "workflow/rules/common/report.smk"


rule all:
    default_target: True
    input:
        rules.finish.output,
        rules.finish.input,  # by name, since a finished summary would hide the loss of what it was made from


onstart:
    guarded(RESULTS.lock, os.getpid())
    guarded(clear_the_way, workflow.dag)
