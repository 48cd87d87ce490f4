PAGE_FILES = [ROOT / "scripts" / "report" / "page.html.j2", LIBRARY / "text" / "page.css"]


rule claims:
    input:
        claims=[findings(paper)[0] for paper in config["papers"]],
        code=code("report.gather"),
    output:
        OUT / "claims.csv",
        REPORT / "claims.csv",
    log:
        LOGS / "claims.log",
    conda:
        ENVIRONMENT
    shell:
        "step report.gather --claims {input.claims:q} --out {output:q} > {log:q} 2>&1"


rule chapter:
    input:
        chapter_inputs,
        notebook=notebook_of,
        code=[*code("report.render"), *PAGE_FILES],
    output:
        page=REPORT / "{page}.html",
        notebook=REPORT / "{page}.ipynb",
    log:
        LOGS / "chapter-{page}.log",
    wildcard_constraints:
        page="|".join(map(re.escape, CHAPTERS)) or "none",
    conda:
        ENVIRONMENT
    params:
        parameters=chapter_parameters,
    shell:
        "step report.render --notebook {input.notebook:q} --parameters {params.parameters:q} "
        "--executed {output.notebook:q} --page {output.page:q} > {log:q} 2>&1"


rule overview:
    input:
        rules.claims.output,
        [findings(paper) for paper in config["papers"]],
        [REPORT / f"{page}.html" for page in CHAPTERS],
        sources(ROOT / "workflow" / "notebooks" / "overview.py"),
        notebook=ROOT / "workflow" / "notebooks" / "overview.py",
        code=[*code("report.render"), *PAGE_FILES],
    output:
        page=REPORT / "index.html",
        notebook=REPORT / "index.ipynb",
    log:
        LOGS / "overview.log",
    conda:
        ENVIRONMENT
    params:
        parameters=lambda wildcards: json.dumps({"results": str(OUT), "settings": config}),
    shell:
        "step report.render --notebook {input.notebook:q} --parameters {params.parameters:q} "
        "--executed {output.notebook:q} --page {output.page:q} > {log:q} 2>&1"


rule summary:
    input:
        claims=rules.claims.output[0],
        page=rules.overview.output.page,
        statuses=statuses(),
        code=code("report.summary"),
    output:
        OUT / "summary.txt",
    log:
        LOGS / "summary.log",
    conda:
        ENVIRONMENT
    params:
        page=lambda wildcards, input: Path(input.page).resolve(),
    shell:
        "step report.summary --claims {input.claims:q} --statuses {input.statuses:q} --page {params.page:q} "
        "--out {output:q} > {log:q} 2>&1"


# Each is asked for by name, since a finished summary would hide the loss of what it was made from.
DELIVERED = [
    *rules.claims.output,
    *rules.overview.output,
    *(REPORT / name for page in CHAPTERS for name in (f"{page}.html", f"{page}.ipynb", f"exhibits/{page}")),
]


localrules:
    prepare,
    prepare_household,
    circuit_boards,
    claims,
    summary,
