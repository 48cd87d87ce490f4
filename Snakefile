import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

# Shipped files are found from here, so the pipeline runs from an installed package in any folder.
ROOT = Path(workflow.basedir)
sys.path.insert(0, str(ROOT))


configfile: ROOT / "config.yaml"


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/relays2007.smk"
include: "workflow/rules/jewell1982.smk"
include: "workflow/rules/caroni2009.smk"
include: "workflow/rules/jaheen2003.smk"
include: "workflow/rules/nair2007.smk"
include: "workflow/rules/designs.smk"
include: "workflow/rules/datasets.smk"
include: "workflow/rules/auditor.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        OUT / "summary.txt",
        DELIVERED,


onstart:
    guarded(RESULTS.lock)
    guarded(RESULTS.begin, outputs(workflow.dag.needrun_jobs()))
    guarded(RESULTS.describe, workflow.dag)
    watch(workflow.dag, COSTS)
    if workflow.local_exec:
        # With a limit on the rate of jobs, each that ends has the scheduler look at all that wait, every second after.
        workflow.scheduler.job_rate_limiter = None
    if workflow.local_exec and sys.platform == "linux":  # elsewhere these libraries are not safe to fork
        warm.start(JOB_ENVIRONMENT)


onsuccess:
    guarded(RESULTS.finish, outputs(workflow.dag.jobs))


onerror:
    show_failed_logs()
