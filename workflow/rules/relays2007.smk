rule relays2007_estimate:
    input:
        data=prepared("relays"),
        code=code("relays2007.estimate"),
    output:
        OUT / "relays2007" / "estimates.json",
    log:
        LOGS / "relays2007-estimate.log",
    conda:
        ENVIRONMENT
    params:
        settings=settings("relays2007", "seed", "start", "positions", "bootstrap"),
    shell:
        "step relays2007.estimate --data {input.data:q} --settings {params.settings:q} --out {output:q} > {log:q} 2>&1"


rule relays2007_check:
    input:
        data=prepared("relays"),
        estimates=rules.relays2007_estimate.output,
        ledger=ledger("relays2007"),
        code=code("relays2007.check"),
    output:
        findings("relays2007"),
    log:
        LOGS / "relays2007-check.log",
    conda:
        ENVIRONMENT
    params:
        settings=settings("relays2007", "positions", "estimates", "distances"),
        out=folder_of_output,
    shell:
        "step relays2007.check --data {input.data:q} --estimates {input.estimates:q} --ledger {input.ledger:q} "
        "--settings {params.settings:q} --out {params.out:q} > {log:q} 2>&1"


rule relays2007_exhibits:
    input:
        data=prepared("relays"),
        estimates=rules.relays2007_estimate.output,
        ledger=ledger("relays2007"),
        code=code("relays2007.exhibits"),
    output:
        directory(REPORT / "exhibits" / "relays2007"),
    log:
        LOGS / "relays2007-exhibits.log",
    conda:
        ENVIRONMENT
    params:
        settings=settings("relays2007", "estimates", "distances"),
    shell:
        "step relays2007.exhibits --data {input.data:q} --estimates {input.estimates:q} --ledger {input.ledger:q} "
        "--settings {params.settings:q} --out {output:q} > {log:q} 2>&1"


CHAPTER_EXTRAS["relays2007"] = rules.relays2007_estimate.output
