# Where things are, and what a paper's rules tell the shared ones, by its key.

from lifemix.audit.claims import FINDINGS
from lifemix.pipeline.chunks import Part, Simulation

SIMULATIONS = {}  # its Simulation
CHAPTER_EXTRAS = {}  # what its notebook reads beside its findings and exhibits
PARTS = {}  # the endings of its further pages
STATUSES = {}  # the file that says whether its data were missing

REFERENCE = ROOT / "results" / "reference"


def ledger(paper):
    return ROOT / "data" / "published" / f"{paper}.csv"


def raw(*names):
    return [ROOT / "data" / "raw" / f"{name}.csv" for name in names]


def prepared(*names):
    return [OUT / "data" / f"{name}.csv" for name in names]


def local_copies(name):
    """The copies of a file that we do not ship. One that appears later reruns its rule."""
    folders = filter(None, [os.environ.get("LIFEMIX_DATA_DIR"), config["data_dir"]])
    return [path.resolve() for folder in folders if (path := Path(folder).expanduser() / name).is_file()]


def replicates(folder):
    return [OUT / folder / f"{name}.parquet" for name in SIMULATIONS[folder].files]


def findings(paper):
    return [OUT / paper / name for name in FINDINGS]


def exhibits(page):
    return REPORT / "exhibits" / page


def notebook(page):
    kind = {"data": "dataset", "design": "design"}.get(page.partition("-")[0], page)
    return ROOT / "workflow" / "notebooks" / f"{kind}.py"


def html(page):
    return [REPORT / f"{page}{ending}.html" for ending in ("", *PARTS.get(page, ()))]


def described(page):
    """The files that give a page its papers' titles and its table of contents."""
    schemas = ROOT.glob(f"workflow/schemas/{'*' if page == 'claims' else page}.yaml")
    return [*sorted(schemas), *ROOT.glob(f"workflow/contents/{page}.csv")]


def clear_the_way(dag):
    """Before the first job: refuse to replace the user's files, and leave nothing stale on show."""
    due = list(dag.needrun_jobs())
    last = [Path(path) for path in rules.finish.output]
    planned = [Path(path) for job in dag.jobs for path in job.output]
    written = [*(Path(path) for job in due for path in job.output), *last]
    RECORDS.claim(written, [Path(path) for job in due for path in job.log], planned)
    RECORDS.remove_scratch_files()
    for path in last:  # so that none of it passes for this run's result
        path.unlink(missing_ok=True)
    if any(job.name == "finish" for job in due) and not config["claim"]:
        RECORDS.prune(REPORT, planned)
