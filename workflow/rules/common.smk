import functools
import hashlib
import json
import os
import re
import shlex
import time

from lifemix.audit.claims import FINDINGS
from lifemix.errors import LifemixError
from scripts.chunks import Part, ranges
from scripts.designs.plan import own_designs, parts as design_parts
from scripts.run import warm
from scripts.run.folder import Results
from scripts.run.launch import LAUNCHED
from scripts.run.progress import watch
from scripts.settings import problems
from scripts.sources import LIBRARY, digest, sources
from scripts.version import commit

config.update(json.loads(json.dumps(config, default=str)))  # YAML reads 2024-01-31 as a date, and we want its text
if faults := problems(config):
    print("The config is not valid:", *faults, sep="\n  ", file=sys.stderr)
    sys.exit(2)

OUT = Path(config["output"] or Path("results", config["name"]))
LOGS = OUT / "logs"
REPORT = OUT / "report"
ENVIRONMENT = str(ROOT / "environment.yml")
STARTED = time.time()
if config["claim"]:
    config["papers"] = [config["claim"].split("/")[0]]
REFERENCE = ROOT / "results" / "reference"
CHAPTERS = [
    *config["papers"],
    *["auditor"] * bool(config["papers"] and config["mock_papers"]),
    *["designs"] * bool(config["designs"]),
    *(f"data-{name}" for name in config["datasets"]),
]
CHAPTER_EXTRAS = {}  # by paper, what its notebook reads beside its findings and exhibits
PARTS = {}  # by paper, the endings of its further pages
STUDIES = {}  # by paper, its simulation studies
COSTS = {}  # by rule, a guess at a job's seconds
RESULTS = Results(OUT)
# Snakemake notes each job's settings in .snakemake/. If that is deleted, this input is newer than every result.
RECORDS = Path(".snakemake", "lifemix")
if not RECORDS.exists():
    RECORDS.parent.mkdir(exist_ok=True)
    RECORDS.touch()

# `step MODULE ...` runs a script with this Python, on one thread: jobs are what runs in parallel.
JOB_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PYTHONUTF8"), "1"),
    "PYTHONPATH": os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])),
    # Left alone, glibc returns each of NumPy's temporaries to the system, and a quarter of the time goes to page faults.
    "MALLOC_TRIM_THRESHOLD_": "268435456",
    "MALLOC_MMAP_THRESHOLD_": "33554432",
}
EXPORTS = shlex.join(f"{name}={value}" for name, value in JOB_ENVIRONMENT.items())
STEP = shlex.join([sys.executable, "-I", "-S", str(ROOT / "scripts" / "run" / "client.py")])
shell.prefix(f'set -euo pipefail; export {EXPORTS}; step() {{ {STEP} "$@"; }}; '.replace("{", "{{").replace("}", "}}"))


def code(module):
    """A step's source files and the pins, as inputs: a change to any of them reruns the step."""
    return [*sources(f"scripts.{module}"), ROOT / "requirements" / "lock.txt", RECORDS]


@functools.cache
def fingerprint(module):
    """The same as one hash, for the many chunks, since Snakemake looks at each waiting job's inputs after every job."""
    return hashlib.sha256("".join(map(digest, code(module))).encode()).hexdigest()


def as_json(value):
    return lambda wildcards: json.dumps(value)  # as a plain string, its braces would be taken for wildcards


def settings(paper, *keys):
    """The named keys of a paper's config or of the whole, as JSON: only they rerun the rule. By default, the paper's."""
    return as_json({key: config[paper].get(key, config.get(key)) for key in keys or config[paper]})


def ledger(paper):
    return ROOT / "data" / "published" / f"{paper}.csv"


def prepared(*names):
    return [OUT / "data" / f"{name}.csv" for name in names]


def local_copies(name):
    """The copies of a file that we do not ship. One that appears later is a new input, and reruns its rule."""
    folders = filter(None, [os.environ.get("LIFEMIX_DATA_DIR"), config["data_dir"]])
    return [path.resolve() for folder in folders if (path := Path(folder).expanduser() / name).is_file()]


def statuses():
    """The files that say whether data were missing."""
    return [rules.circuit_boards.output.status] * ("caroni2009" in config["papers"])


def replicates(folder):
    return [OUT / folder / f"{study}.parquet" for study in STUDIES[folder]]


def findings(paper):
    return [OUT / paper / name for name in FINDINGS]


def folder_of_output(wildcards, output):
    return Path(output[0]).parent


def dataset_and_stress(wildcards):
    names = [wildcards.name, config["datasets"][wildcards.name].get("stress", wildcards.name)]
    return {name: config["datasets"][name] for name in names}


def part_of(wildcards):
    return STUDIES[wildcards.folder][wildcards.study][wildcards.part]


def chunk_cost(wildcards):
    return 1 + part_of(wildcards).cost * (int(wildcards.last) - int(wildcards.first))


def chunk_priority(wildcards):
    """After all other jobs, and the longest first, so that no core waits at the end. The thesis has most to follow.

    Only the launcher's greedy scheduler is sure to start a job of negative priority.
    """
    return -(1 / chunk_cost(wildcards) + (wildcards.folder != "nair2007")) if LAUNCHED else 0


def notebook_of(page):
    return ROOT / "workflow" / "notebooks" / f"{'dataset' if page.startswith('data-') else page}.py"


def html_of(page):
    return [REPORT / f"{page}{ending}.html" for ending in ("", *PARTS.get(page, ()))]


def chapter_inputs(page):
    notebook = sources(notebook_of(page))
    if page == "claims":
        return [OUT / "claims.csv", ROOT / "scripts" / "report" / "search.js", *notebook]
    own = [*findings(page), *CHAPTER_EXTRAS.get(page, ()), REPORT / "exhibits" / f"{page}-claims"]
    return [*own * (page in config["papers"]), REPORT / "exhibits" / page, *notebook]


def chapter_parameters(page):
    own = {"claims": {}, "auditor": {"settings": {"mock_papers": config["mock_papers"]}}}.get(page)
    if own is None:
        own = {"page": page} if page.startswith("data-") else {"settings": config[page]}
    return as_json({"results": str(OUT)} | own)


def guarded(action, *arguments):
    """What the user can mend ends the run with one line, and no traceback."""
    try:
        action(*arguments)
    except (LifemixError, PermissionError) as error:
        remedy = "; make it writable, or give the run another name" * isinstance(error, PermissionError)
        print(f"{error}{remedy}", file=sys.stderr, flush=True)
        os._exit(2)


def outputs(jobs):
    return [str(path) for job in jobs for path in job.output]


def show_failed_logs():
    """A step that succeeds ends its log with "Done."."""
    for path in sorted(LOGS.glob("*.log")):
        lines = path.read_text(encoding="utf-8", errors="replace").splitlines()
        if path.stat().st_mtime >= STARTED and lines[-1:] != ["Done."]:
            print(f"\nA step failed. The end of {path}:", *lines[-15:], sep="\n  ", file=sys.stderr)


if LAUNCHED:
    guarded(RESULTS.lock)
    guarded(RESULTS.mend)
    LAUNCHED["summary"] = OUT / "summary.txt"
