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
        name="relays|leukaemia|cancer",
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
