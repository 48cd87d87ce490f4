from scripts.jaheen2003 import studies as jaheen

SIMULATIONS["jaheen2003"] = jaheen.simulation(config["jaheen2003"])
CHAPTER_EXTRAS["jaheen2003"] = prepared("gompertz-example")


rule jaheen2003_prepare:
    input:
        TOKEN,
    output:
        out=prepared("gompertz-example"),
    log:
        LOGS / "jaheen2003-prepare.log",
    localrule: True
    params:
        **call("lifemix.pipeline.prepare", raw=raw("gompertz-example")),
    shell:
        STEP


rule jaheen2003_estimate:
    input:
        data=prepared("gompertz-example"),
    output:
        out=OUT / "jaheen2003" / "estimates.json",
    log:
        LOGS / "jaheen2003-estimate.log",
    params:
        **call("scripts.jaheen2003.estimate", settings=settings("jaheen2003", "prior", "supports", "example")),
    shell:
        STEP


rule jaheen2003_check:
    input:
        estimates=rules.jaheen2003_estimate.output,
        replicates=replicates("jaheen2003"),
    output:
        findings("jaheen2003"),
    log:
        LOGS / "jaheen2003-check.log",
    params:
        **call(
            "scripts.jaheen2003.check",
            ledger=ledger("jaheen2003"),
            settings=settings("jaheen2003"),
            out=str(OUT / "jaheen2003"),
        ),
    shell:
        STEP


rule jaheen2003_exhibits:
    input:
        estimates=rules.jaheen2003_estimate.output,
        replicates=replicates("jaheen2003"),
    output:
        out=directory(exhibits("jaheen2003")),
    log:
        LOGS / "jaheen2003-exhibits.log",
    params:
        **call("scripts.jaheen2003.exhibits", ledger=ledger("jaheen2003"), settings=settings("jaheen2003")),
    shell:
        STEP
