from scripts.jaheen2003.studies import studies

JAHEEN_STUDIES = studies(config["jaheen2003"])
JAHEEN_REPLICATES = [OUT / "jaheen2003" / f"{name}.parquet" for name in JAHEEN_STUDIES]


rule jaheen2003_estimate:
    input:
        data=prepared("gompertz-example"),
        code=code("jaheen2003.estimate"),
    output:
        OUT / "jaheen2003" / "estimates.json",
    log:
        LOGS / "jaheen2003-estimate.log",
    conda:
        ENVIRONMENT
    params:
        settings=settings("jaheen2003", "prior", "supports", "example"),
    shell:
        "step jaheen2003.estimate --data {input.data:q} --settings {params.settings:q} --out {output:q} "
        "> {log:q} 2>&1"


rule jaheen2003_simulate:
    input:
        code=code("jaheen2003.simulate"),
    output:
        OUT / "jaheen2003" / "{name}.parquet",
    log:
        LOGS / "jaheen2003-simulate-{name}.log",
    conda:
        ENVIRONMENT
    params:
        study=lambda wildcards: json.dumps(JAHEEN_STUDIES[wildcards.name]),
        settings=settings("jaheen2003", "seed", "prior", "parameters", "censoring_time", "sizes", "levels"),
    shell:
        "step jaheen2003.simulate --study {params.study:q} --settings {params.settings:q} --out {output:q} "
        "> {log:q} 2>&1"


rule jaheen2003_check:
    input:
        estimates=rules.jaheen2003_estimate.output,
        replicates=JAHEEN_REPLICATES,
        ledger=ledger("jaheen2003"),
        code=code("jaheen2003.check"),
    output:
        findings("jaheen2003"),
    log:
        LOGS / "jaheen2003-check.log",
    conda:
        ENVIRONMENT
    params:
        settings=settings("jaheen2003"),
        out=folder_of_output,
    shell:
        "step jaheen2003.check --estimates {input.estimates:q} --replicates {input.replicates:q} "
        "--ledger {input.ledger:q} --settings {params.settings:q} --out {params.out:q} > {log:q} 2>&1"


rule jaheen2003_exhibits:
    input:
        estimates=rules.jaheen2003_estimate.output,
        replicates=JAHEEN_REPLICATES,
        ledger=ledger("jaheen2003"),
        code=code("jaheen2003.exhibits"),
    output:
        directory(REPORT / "exhibits" / "jaheen2003"),
    log:
        LOGS / "jaheen2003-exhibits.log",
    conda:
        ENVIRONMENT
    params:
        settings=settings("jaheen2003"),
    shell:
        "step jaheen2003.exhibits --estimates {input.estimates:q} --replicates {input.replicates:q} "
        "--ledger {input.ledger:q} --settings {params.settings:q} --out {output:q} > {log:q} 2>&1"
