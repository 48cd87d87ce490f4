from scripts.nair2007.designs import thesis_designs

THESIS_DATA = [*prepared("leukaemia", "cancer", "shafts"), *HOUSEHOLD]
THESIS_DESIGNS = thesis_designs(config["nair2007"], config["simulation"])
if config["claim"]:
    THESIS_DESIGNS = {name: own for name, own in THESIS_DESIGNS.items() if name == config["claim"].split("/")[1]}
STUDIES["nair2007"] = design_parts(THESIS_DESIGNS)
CHAPTER_EXTRAS["nair2007"] = [OUT / "nair2007" / name for name in ("bayes.json", "formulas.json")]
PARTS["nair2007"] = [f"-{chapter}" for chapter in range(2, 7)]
CHAPTER_EXTRAS["nair2007"] += THESIS_DATA


rule nair2007_estimate:
    input:
        data=THESIS_DATA,
        code=code("nair2007.estimate"),
    output:
        OUT / "nair2007" / "estimates.json",
    log:
        LOGS / "nair2007-estimate.log",
    conda:
        ENVIRONMENT
    params:
        settings=settings("nair2007", "seed", "labels", "censoring", "bootstrap", "bootstrap_starts"),
    shell:
        "step nair2007.estimate --data {input.data:q} --settings {params.settings:q} --out {output:q} > {log:q} 2>&1"


rule nair2007_bayes:
    input:
        data=prepared("leukaemia", "cancer"),
        code=code("nair2007.estimate_bayes"),
    output:
        OUT / "nair2007" / "bayes.json",
    log:
        LOGS / "nair2007-bayes.log",
    conda:
        ENVIRONMENT
    params:
        settings=settings("nair2007", "bayes"),
    shell:
        "step nair2007.estimate_bayes --data {input.data:q} --settings {params.settings:q} --out {output:q} "
        "> {log:q} 2>&1"


rule nair2007_derived:
    input:
        data=THESIS_DATA,
        code=code("nair2007.estimate_derived"),
    output:
        OUT / "nair2007" / "derived.json",
    log:
        LOGS / "nair2007-derived.log",
    conda:
        ENVIRONMENT
    params:
        settings=settings("nair2007", "seed", "censoring", "populations", "interval_replicates", "bootstrap_starts"),
    shell:
        "step nair2007.estimate_derived --data {input.data:q} --settings {params.settings:q} --out {output:q} "
        "> {log:q} 2>&1"


rule nair2007_formulas:
    input:
        code=code("nair2007.formulas"),
    output:
        OUT / "nair2007" / "formulas.json",
    log:
        LOGS / "nair2007-formulas.log",
    conda:
        ENVIRONMENT
    shell:
        "step nair2007.formulas --out {output:q} > {log:q} 2>&1"


rule nair2007_check:
    input:
        data=THESIS_DATA,
        estimates=rules.nair2007_estimate.output,
        bayes=rules.nair2007_bayes.output,
        derived=rules.nair2007_derived.output,
        replicates=replicates("nair2007"),
        ledger=ledger("nair2007"),
        code=code("nair2007.check"),
    output:
        findings("nair2007"),
    log:
        LOGS / "nair2007-check.log",
    conda:
        ENVIRONMENT
    params:
        designs=as_json(THESIS_DESIGNS),
        settings=settings(
            "nair2007", "labels", "censoring", "distances", "distance_samples", "critical_values", "bayes", "ageing"
        ),
        out=folder_of_output,
    shell:
        "step nair2007.check --data {input.data:q} --estimates {input.estimates:q} --bayes {input.bayes:q} "
        "--derived {input.derived:q} --replicates {input.replicates:q} --ledger {input.ledger:q} "
        "--designs {params.designs:q} --settings {params.settings:q} --out {params.out:q} > {log:q} 2>&1"


rule nair2007_exhibits:
    input:
        data=THESIS_DATA,
        estimates=rules.nair2007_estimate.output,
        bayes=rules.nair2007_bayes.output,
        derived=rules.nair2007_derived.output,
        replicates=replicates("nair2007"),
        ledger=ledger("nair2007"),
        code=code("nair2007.exhibits"),
    output:
        directory(REPORT / "exhibits" / "nair2007"),
    log:
        LOGS / "nair2007-exhibits.log",
    conda:
        ENVIRONMENT
    params:
        designs=as_json(THESIS_DESIGNS),
        settings=settings("nair2007", "censoring", "bayes", "ageing"),
    shell:
        "step nair2007.exhibits --data {input.data:q} --estimates {input.estimates:q} --bayes {input.bayes:q} "
        "--derived {input.derived:q} --replicates {input.replicates:q} --ledger {input.ledger:q} "
        "--designs {params.designs:q} --settings {params.settings:q} --out {output:q} > {log:q} 2>&1"
