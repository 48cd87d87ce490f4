rule relays2007_prepare:
    input:
        TOKEN,
    output:
        out=prepared("relays"),
    log:
        LOGS / "relays2007-prepare.log",
    localrule: True
    params:
        **call("lifemix.pipeline.prepare", raw=raw("relays")),
    shell:
        STEP


rule relays2007_estimate:
    input:
        data=prepared("relays"),
    output:
        out=OUT / "relays2007" / "estimates.json",
    log:
        LOGS / "relays2007-estimate.log",
    params:
        **call(
            "scripts.relays2007.estimate", settings=settings("relays2007", "seed", "start", "positions", "bootstrap")
        ),
    shell:
        STEP


rule relays2007_check:
    input:
        data=prepared("relays"),
        estimates=rules.relays2007_estimate.output,
    output:
        findings("relays2007"),
    log:
        LOGS / "relays2007-check.log",
    params:
        **call(
            "scripts.relays2007.check",
            ledger=ledger("relays2007"),
            settings=settings("relays2007", "positions", "estimates", "distances"),
            out=str(OUT / "relays2007"),
        ),
    shell:
        STEP


rule relays2007_exhibits:
    input:
        data=prepared("relays"),
        estimates=rules.relays2007_estimate.output,
    output:
        out=directory(exhibits("relays2007")),
    log:
        LOGS / "relays2007-exhibits.log",
    params:
        **call(
            "scripts.relays2007.exhibits",
            ledger=ledger("relays2007"),
            settings=settings("relays2007", "estimates", "distances"),
        ),
    shell:
        STEP


CHAPTER_EXTRAS["relays2007"] = rules.relays2007_estimate.output
