# From each paper's findings to the pages.

from lifemix.audit.claims import GATHERED
from lifemix.pipeline.papers import audited
from lifemix.pipeline.sources import LIBRARY, sources
from lifemix.pipeline.version import commit

AUDITED = audited(config)

# Each page between the first and the last, with its notebook's parameters.
PAGES = {paper: {"settings": config[paper]} for paper in config["papers"]}
PAGES |= {"auditor": {"settings": {"mock_papers": config["mock_papers"]}}} if MOCKING else {}
PAGES |= {"designs": {"settings": config["designs"]}} if config["designs"] else {}
PAGES |= {
    f"design-{name}": {"page": f"design-{name}", "settings": own}
    for name, own in config["designs"].items()
    if "printed" in own
}
PAGES |= {
    f"data-{name}": {"page": f"data-{name}", "audited": "printed" in own} for name, own in config["datasets"].items()
}
PAGES |= {"claims": {}} if AUDITED else {}
MENU = {f"{p}.html": text for p, text in (("claims", "All claims"), ("auditor", "The audit, tested")) if p in PAGES}
MENU |= {"provenance.html": "Provenance"}
PAGE_FILES = [
    *(LIBRARY / "pipeline" / "report" / name for name in ("page.html.j2", "search.js")),
    LIBRARY / "text" / "page.css",
]
PAPER_PAGES = [path for paper in AUDITED for path in html(paper)]


rule claims:
    input:
        TOKEN,
        findings=[path for paper in AUDITED for path in findings(paper) if path.name in GATHERED],
    output:
        out=[REPORT / name for name in GATHERED],
    log:
        LOGS / "claims.log",
    localrule: True
    params:
        **call("lifemix.pipeline.report.gather"),
    shell:
        STEP


NEEDS = {page: [exhibits(page)] for page in PAGES} | {
    "claims": rules.claims.output,
    "provenance": [exhibits("provenance")],
}

for paper in AUDITED:
    NEEDS[paper] += [*findings(paper), *CHAPTER_EXTRAS.get(paper, ()), exhibits(f"{paper}-claims")]

    rule:
        name:
            f"{paper}_tables"
        input:
            claims=OUT / paper / "claims.csv",
            series=OUT / paper / "series.csv",
            ranges=OUT / paper / "ranges.csv",
        output:
            out=directory(exhibits(f"{paper}-claims")),
        log:
            LOGS / f"{paper}-tables.log",
        params:
            **call("lifemix.pipeline.report.tables"),
        shell:
            STEP


for page, parameters in (PAGES | {"provenance": {"settings": config}}).items():

    rule:
        name:
            f"chapter_{page}"
        input:
            NEEDS[page],
            linked=PAPER_PAGES * (page == "claims"),
        output:
            pages=html(page),
            executed=REPORT / f"{page}.ipynb",
        log:
            LOGS / f"chapter-{page}.log",
        params:
            **call(
                "lifemix.pipeline.report.render",
                [*PAGE_FILES, *sources(notebook(page)), *described(page)],
                notebook=notebook(page),
                parameters={"results": str(OUT)} | parameters,
                menu=MENU,
            ),
        shell:
            STEP


rule provenance:
    input:
        claims=REPORT / "claims.csv",
        pages=[REPORT / f"{page}.html" for page in PAGES],
        statuses=list(STATUSES.values()),
    output:
        config=REPORT / "config.yaml",
        counts=directory(exhibits("index")),
        out=directory(exhibits("provenance")),
    log:
        LOGS / "provenance.log",
    params:
        **call(
            "lifemix.pipeline.report.provenance",
            [REFERENCE / "series.csv", ROOT / "config.yaml"],
            settings=config,
            commit=commit(),
            reference=REFERENCE / "claims.csv",
        ),
    shell:
        STEP


SHOWN = [
    *rules.provenance.output,
    *(REPORT / f"{page}.{suffix}" for page in (*PAGES, "provenance") for suffix in ("html", "ipynb")),
    *(path for page in PAGES for path in NEEDS[page] if Path(path).is_relative_to(REPORT)),
]


# It comes after all others, so that a first page never stands before a partial report.
rule finish:
    input:
        SHOWN * (not config["claim"]),
        gathered=rules.claims.output,
        statuses=list(STATUSES.values()),
        linked=PAPER_PAGES * (not config["claim"]),
    output:
        [OUT / name for name in ("summary.txt", *GATHERED)],
        [REPORT / "index.html", REPORT / "index.ipynb"] * (not config["claim"]),
    log:
        LOGS / "finish.log",
    localrule: True
    params:
        **call(
            "lifemix.pipeline.report.finish",
            [*PAGE_FILES, *sources(notebook("overview")), *described("claims")],
            notebook=notebook("overview"),
            settings=config,
            menu=MENU,
            out=str(OUT),
        ),
    shell:
        STEP
