# raw data -> prepare -> estimate or simulate -> check against the printed values -> notebooks -> report
#
# Each paper's rules are in workflow/rules/<key>.smk, and those that serve every paper in workflow/rules/common/.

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
include: "workflow/rules/common/steps.smk"
include: "workflow/rules/common/compatibility.smk"


for paper in config["papers"]:

    include: f"workflow/rules/{paper}.smk"


include: "workflow/rules/common/designs.smk"
include: "workflow/rules/common/datasets.smk"
include: "workflow/rules/common/auditor.smk"
include: "workflow/rules/common/simulate.smk"
include: "workflow/rules/common/pages.smk"
include: "workflow/rules/common/report.smk"
include: "workflow/rules/common/protect.smk"


rule all:
    default_target: True
    input:
        rules.finish.output,
        rules.finish.input,  # by name, since a finished summary would hide the loss of what it was made from


onstart:
    guarded(RESULTS.lock, os.getpid())
    guarded(prepare_results_folder, workflow.dag)
