JEWELL_REPLICATES = [OUT / "jewell1982" / f"{name}.parquet" for name in config["jewell1982"]["populations"]]


rule jewell1982_simulate:
    input:
        code=code("jewell1982.simulate"),
    output:
        OUT / "jewell1982" / "{name}.parquet",
    log:
        LOGS / "jewell1982-simulate-{name}.log",
    conda:
        ENVIRONMENT
    params:
        design=lambda wildcards: json.dumps(config["jewell1982"]["populations"][wildcards.name]),
        settings=settings("jewell1982", "seed", "replicates", "em_replicates", "em_tolerance", "convergence"),
    shell:
        "step jewell1982.simulate --name {wildcards.name:q} --design {params.design:q} "
        "--settings {params.settings:q} --out {output:q} > {log:q} 2>&1"


rule jewell1982_check:
    input:
        replicates=JEWELL_REPLICATES,
        ledger=ledger("jewell1982"),
        code=code("jewell1982.check"),
    output:
        findings("jewell1982"),
    log:
        LOGS / "jewell1982-check.log",
    conda:
        ENVIRONMENT
    params:
        settings=settings("jewell1982", "populations", "solvers", "em_tolerance", "convergence"),
        out=folder_of_output,
    shell:
        "step jewell1982.check --replicates {input.replicates:q} --ledger {input.ledger:q} "
        "--settings {params.settings:q} --out {params.out:q} > {log:q} 2>&1"


rule jewell1982_exhibits:
    input:
        replicates=JEWELL_REPLICATES,
        ledger=ledger("jewell1982"),
        code=code("jewell1982.exhibits"),
    output:
        directory(REPORT / "exhibits" / "jewell1982"),
    log:
        LOGS / "jewell1982-exhibits.log",
    conda:
        ENVIRONMENT
    params:
        settings=settings("jewell1982", "seed", "populations", "em_tolerance", "convergence"),
    shell:
        "step jewell1982.exhibits --replicates {input.replicates:q} --ledger {input.ledger:q} "
        "--settings {params.settings:q} --out {output:q} > {log:q} 2>&1"
