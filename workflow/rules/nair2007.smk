THESIS_DATA = [*prepared("leukaemia", "cancer"), *HOUSEHOLD]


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


rule nair2007_check:
    input:
        data=THESIS_DATA,
        estimates=rules.nair2007_estimate.output,
        ledger=ledger("nair2007"),
        code=code("nair2007.check"),
    output:
        findings("nair2007"),
    log:
        LOGS / "nair2007-check.log",
    conda:
        ENVIRONMENT
    params:
        settings=settings("nair2007", "censoring", "distances", "distance_samples", "critical_values"),
        out=folder_of_output,
    shell:
        "step nair2007.check --data {input.data:q} --estimates {input.estimates:q} --ledger {input.ledger:q} "
        "--settings {params.settings:q} --out {params.out:q} > {log:q} 2>&1"


rule nair2007_exhibits:
    input:
        data=THESIS_DATA,
        estimates=rules.nair2007_estimate.output,
        ledger=ledger("nair2007"),
        code=code("nair2007.exhibits"),
    output:
        directory(REPORT / "exhibits" / "nair2007"),
    log:
        LOGS / "nair2007-exhibits.log",
    conda:
        ENVIRONMENT
    params:
        settings=settings("nair2007", "censoring"),
    shell:
        "step nair2007.exhibits --data {input.data:q} --estimates {input.estimates:q} --ledger {input.ledger:q} "
        "--settings {params.settings:q} --out {output:q} > {log:q} 2>&1"
