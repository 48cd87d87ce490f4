CORD = dict(config["caroni2009"]["cord"])
STUDIES["caroni2009"] = {"cord": {"all": Part("caroni2009.simulate", CORD, CORD.pop("replicates"), 0.1)}}


rule caroni2009_estimate:
    input:
        data=rules.circuit_boards.output.out,
        circuits=prepared("integrated-circuits"),
        code=code("caroni2009.estimate"),
    output:
        OUT / "caroni2009" / "estimates.json",
    log:
        LOGS / "caroni2009-estimate.log",
    conda:
        ENVIRONMENT
    params:
        settings=settings("caroni2009", "humidity"),
    shell:
        "step caroni2009.estimate --data {input.data:q} --circuits {input.circuits:q} "
        "--settings {params.settings:q} --out {output:q} > {log:q} 2>&1"


rule caroni2009_check:
    input:
        data=rules.circuit_boards.output.out,
        status=rules.circuit_boards.output.status,
        circuits=prepared("integrated-circuits"),
        estimates=rules.caroni2009_estimate.output,
        cord=replicates("caroni2009"),
        ledger=ledger("caroni2009"),
        code=code("caroni2009.check"),
    output:
        findings("caroni2009"),
    log:
        LOGS / "caroni2009-check.log",
    conda:
        ENVIRONMENT
    params:
        settings=settings("caroni2009", "likelihoods", "standard_errors"),
        out=folder_of_output,
    shell:
        "step caroni2009.check --data {input.data:q} --status {input.status:q} --circuits {input.circuits:q} "
        "--estimates {input.estimates:q} --cord {input.cord:q} --ledger {input.ledger:q} "
        "--settings {params.settings:q} --out {params.out:q} > {log:q} 2>&1"


rule caroni2009_exhibits:
    input:
        data=rules.circuit_boards.output.out,
        status=rules.circuit_boards.output.status,
        circuits=prepared("integrated-circuits"),
        estimates=rules.caroni2009_estimate.output,
        cord=replicates("caroni2009"),
        ledger=ledger("caroni2009"),
        code=code("caroni2009.exhibits"),
    output:
        directory(REPORT / "exhibits" / "caroni2009"),
    log:
        LOGS / "caroni2009-exhibits.log",
    conda:
        ENVIRONMENT
    shell:
        "step caroni2009.exhibits --data {input.data:q} --status {input.status:q} --circuits {input.circuits:q} "
        "--estimates {input.estimates:q} --cord {input.cord:q} --ledger {input.ledger:q} --out {output:q} "
        "> {log:q} 2>&1"


CHAPTER_EXTRAS["caroni2009"] = [*rules.caroni2009_estimate.output, *statuses(), *prepared("integrated-circuits")]
