from scripts.jewell1982.studies import parts as jewell_parts

STUDIES["jewell1982"] = jewell_parts(config["jewell1982"])


rule jewell1982_check:
    input:
        replicates=replicates("jewell1982"),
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
        replicates=replicates("jewell1982"),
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
