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


rule nair2007_check:
    input:
        data=THESIS_DATA,
        estimates=rules.nair2007_estimate.output,
        bayes=rules.nair2007_bayes.output,
        ledger=ledger("nair2007"),
        code=code("nair2007.check"),
    output:
        findings("nair2007"),
    log:
        LOGS / "nair2007-check.log",
    conda:
        ENVIRONMENT
    params:
        settings=settings(
            "nair2007", "labels", "censoring", "distances", "distance_samples", "critical_values", "bayes"
        ),
        out=folder_of_output,
    shell:
        "step nair2007.check --data {input.data:q} --estimates {input.estimates:q} --bayes {input.bayes:q} "
        "--ledger {input.ledger:q} --settings {params.settings:q} --out {params.out:q} > {log:q} 2>&1"


rule nair2007_exhibits:
    input:
        data=THESIS_DATA,
        estimates=rules.nair2007_estimate.output,
        bayes=rules.nair2007_bayes.output,
        ledger=ledger("nair2007"),
        code=code("nair2007.exhibits"),
    output:
        directory(REPORT / "exhibits" / "nair2007"),
    log:
        LOGS / "nair2007-exhibits.log",
    conda:
        ENVIRONMENT
    params:
        settings=settings("nair2007", "censoring", "bayes"),
    shell:
        "step nair2007.exhibits --data {input.data:q} --estimates {input.estimates:q} --bayes {input.bayes:q} "
        "--ledger {input.ledger:q} --settings {params.settings:q} --out {output:q} > {log:q} 2>&1"
