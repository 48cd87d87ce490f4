PAGE_FILES = [ROOT / "scripts" / "report" / "page.html.j2", LIBRARY / "text" / "page.css"]
MENU = {"claims.html": "All claims"} if config["papers"] else {}
MENU |= {"auditor.html": "The audit, tested"} if "auditor" in CHAPTERS else {}
MENU |= {"provenance.html": "Provenance"}
PAGES = [*CHAPTERS, *["claims"] * bool(config["papers"])]
PAPER_PAGES = [path for paper in config["papers"] for path in html_of(paper)]
LAST_PAGES = {
    page: ROOT / "workflow" / "notebooks" / f"{name}.py" for page, name in (("index", "overview"), ("provenance",) * 2)
}
RENDER = (
    "step report.render --notebook {input.notebook:q} --parameters {params.parameters:q} --menu {params.menu:q} "
    "--linked {input.linked:q} --executed {output.notebook:q} --pages {output.pages:q} > {log:q} 2>&1"
)


rule claims:
    input:
        findings=[path for paper in config["papers"] for path in findings(paper)[:2]],
        code=code("report.gather"),
    output:
        [folder / name for folder in (OUT, REPORT) for name in ("claims.csv", "series.csv")],
    log:
        LOGS / "claims.log",
    conda:
        ENVIRONMENT
    shell:
        "step report.gather --findings {input.findings:q} --out {output:q} > {log:q} 2>&1"


rule claim_tables:
    input:
        claims=OUT / "{paper}" / "claims.csv",
        series=OUT / "{paper}" / "series.csv",
        ranges=OUT / "{paper}" / "ranges.csv",
        code=code("report.tables"),
    output:
        directory(REPORT / "exhibits" / "{paper}-claims"),
    log:
        LOGS / "{paper}-tables.log",
    wildcard_constraints:
        paper="|".join(config["papers"]) or "none",
    conda:
        ENVIRONMENT
    shell:
        "step report.tables --claims {input.claims:q} --series {input.series:q} --ranges {input.ranges:q} "
        "--out {output:q} > {log:q} 2>&1"


for page in PAGES:

    rule:
        name:
            f"chapter_{page}"
        input:
            chapter_inputs(page),
            linked=PAPER_PAGES * (page == "claims"),
            notebook=notebook_of(page),
            code=[*code("report.render"), *PAGE_FILES],
        output:
            pages=html_of(page),
            notebook=REPORT / f"{page}.ipynb",
        log:
            LOGS / f"chapter-{page}.log",
        conda:
            ENVIRONMENT
        params:
            parameters=chapter_parameters(page),
            menu=as_json(MENU),
        shell:
            RENDER


rule counts:
    input:
        claims=OUT / "claims.csv",
        code=code("report.counts"),
    output:
        directory(REPORT / "exhibits" / "index"),
    log:
        LOGS / "counts.log",
    conda:
        ENVIRONMENT
    shell:
        "step report.counts --claims {input.claims:q} --out {output:q} > {log:q} 2>&1"


rule provenance:
    input:
        [REPORT / f"{page}.html" for page in PAGES],
        claims=OUT / "claims.csv",
        reference=REFERENCE / "claims.csv",
        code=code("report.provenance"),
    output:
        config=REPORT / "config.yaml",
        out=directory(REPORT / "exhibits" / "provenance"),
    log:
        LOGS / "provenance.log",
    conda:
        ENVIRONMENT
    params:
        settings=as_json(config),
        commit=commit(),
        jobs=RESULTS.jobs,
    shell:
        "step report.provenance --settings {params.settings:q} --commit {params.commit:q} --claims {input.claims:q} "
        "--reference {input.reference:q} --jobs {params.jobs:q} --config {output.config:q} --out {output.out:q} "
        "> {log:q} 2>&1"


# These two come after all others, so that a first page never stands before a partial report.
rule overview:
    input:
        rules.provenance.output,
        rules.counts.output,
        statuses(),
        [findings(paper) for paper in config["papers"]],
        lambda wildcards: sources(LAST_PAGES[wildcards.page]),
        linked=PAPER_PAGES,
        notebook=lambda wildcards: LAST_PAGES[wildcards.page],
        code=[*code("report.render"), *PAGE_FILES],
    output:
        pages=REPORT / "{page}.html",
        notebook=REPORT / "{page}.ipynb",
    log:
        LOGS / "overview-{page}.log",
    wildcard_constraints:
        page="index|provenance",
    conda:
        ENVIRONMENT
    params:
        parameters=as_json({"results": str(OUT), "settings": config}),
        menu=as_json(MENU),
    shell:
        RENDER


# Each is asked for by name, since a finished summary would hide the loss of what it was made from.
DELIVERED = [
    *rules.claims.output,
    *rules.provenance.output,
    *PAPER_PAGES,
    *(REPORT / "exhibits" / page for page in (*CHAPTERS, "index")),
    *(REPORT / "exhibits" / f"{paper}-claims" for paper in config["papers"]),
    *(REPORT / f"{page}.{suffix}" for page in (*PAGES, *LAST_PAGES) for suffix in ("html", "ipynb")),
] * (not config["claim"])


rule summary:
    input:
        DELIVERED,
        claims=OUT / "claims.csv",
        statuses=statuses(),
        code=code("report.summary"),
    output:
        OUT / "summary.txt",
    log:
        LOGS / "summary.log",
    conda:
        ENVIRONMENT
    params:
        page=lambda wildcards: (REPORT / "index.html").resolve(),
        claim=list(filter(None, [config["claim"]])),
    shell:
        "step report.summary --claims {input.claims:q} --statuses {input.statuses:q} --page {params.page:q} "
        "--claim {params.claim:q} --out {output:q} > {log:q} 2>&1"


localrules:
    prepare,
    prepare_household,
    circuit_boards,
    claims,
    summary,
