# How a rule runs a step.

import shlex

from lifemix.pipeline import calls
from lifemix.pipeline.progress import SECONDS

# Snakemake notes each job's params in .snakemake/. If that is deleted, this input is newer than every result.
TOKEN = Path(".snakemake", "lifemix")
if not TOKEN.exists():
    TOKEN.parent.mkdir(exist_ok=True)
    TOKEN.touch()

VARIABLES = {
    # A step has one thread: jobs are what runs in parallel.
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PYTHONUTF8"), "1"),
    "PYTHONPATH": os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])),
    # Left alone, glibc returns each of NumPy's temporaries to the system, and a quarter of the time goes to page faults.
    "MALLOC_TRIM_THRESHOLD_": "268435456",
    "MALLOC_MMAP_THRESHOLD_": "33554432",
}
PYTHON = shlex.join(["env", *(f"{name}={value}" for name, value in VARIABLES.items()), sys.executable, "-P"])
STEP = (
    "{params.python} -m lifemix.pipeline.job {log:q} {params.job:q} {params.call} {params.files} > {log:q} 2>&1 "
    "|| {{ tail -n 15 {log:q} >&2; exit 1; }}"
)


def settings(paper, *keys):
    """The named keys of a paper's config or of the whole, by default the paper's. Only they cause a rerun."""
    return {key: config[paper].get(key, config.get(key)) for key in keys or config[paper]}


def call(module, reads=(), **given):
    """The step gets its rule's named inputs and outputs as options, and these.

    A file that no job makes belongs here as a Path, and not among the inputs. Then its content decides a rerun.
    """
    return {
        "python": lambda wildcards, output: PYTHON,  # Snakemake does not track a function of the output
        "call": lambda wildcards: f"{module} {calls.options(given)}",
        "content": lambda wildcards: calls.content(module, given, reads),
        "files": lambda wildcards, input, output: calls.options(
            dict(wildcards.items()) | dict(input.items()) | dict(output.items())
        ),
        "job": lambda wildcards, input, output: calls.description(OUT, input, output),
    }
