HOUSEHOLD = prepared(*(f"household-{name}" for name in ("housing", "food", "other", "service")))


rule prepare:
    input:
        raw=ROOT / "data" / "raw" / "{name}.csv",
        code=code("prepare"),
    output:
        prepared("{name}"),
    log:
        LOGS / "prepare-{name}.log",
    wildcard_constraints:
        name="relays|leukaemia|cancer|integrated-circuits|gompertz-example|shafts",
    conda:
        ENVIRONMENT
    shell:
        "step prepare --raw {input.raw:q} --out {output:q} > {log:q} 2>&1"


rule prepare_household:
    input:
        raw=ROOT / "data" / "raw" / "household.csv",
        code=code("prepare"),
    output:
        HOUSEHOLD,
    log:
        LOGS / "prepare-household.log",
    conda:
        ENVIRONMENT
    shell:
        "step prepare --raw {input.raw:q} --out {output:q} > {log:q} 2>&1"


rule circuit_boards:
    input:
        copies=local_copies(config["caroni2009"]["circuit_boards"]["file"]),
        code=code("caroni2009.fetch"),
    output:
        out=OUT / "data" / "circuit-boards.csv",
        status=OUT / "caroni2009" / "status.json",
    log:
        LOGS / "circuit-boards.log",
    conda:
        ENVIRONMENT
    params:
        settings=settings("caroni2009", "seed", "data_dir", "download", "circuit_boards", "stand_in"),
    shell:
        "step caroni2009.fetch --copies {input.copies:q} --settings {params.settings:q} --out {output.out:q} "
        "--status {output.status:q} > {log:q} 2>&1"
