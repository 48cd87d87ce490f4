from scripts.jaheen2003.studies import parts as jaheen_parts

STUDIES["jaheen2003"] = jaheen_parts(config["jaheen2003"])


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


rule jaheen2003_check:
    input:
        estimates=rules.jaheen2003_estimate.output,
        replicates=replicates("jaheen2003"),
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
        replicates=replicates("jaheen2003"),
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


CHAPTER_EXTRAS["jaheen2003"] = prepared("gompertz-example")
