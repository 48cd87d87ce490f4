from scripts.jewell1982 import studies as jewell

SIMULATIONS["jewell1982"] = jewell.simulation(config["jewell1982"])


rule jewell1982_theory:
    input:
        TOKEN,
    output:
        out=OUT / "jewell1982" / "theory.json",
    log:
        LOGS / "jewell1982-theory.log",
    params:
        **call("scripts.jewell1982.theory", settings=settings("jewell1982", "seed")),
    shell:
        STEP


rule jewell1982_check:
    input:
        replicates=replicates("jewell1982"),
        theory=rules.jewell1982_theory.output,
    output:
        findings("jewell1982"),
    log:
        LOGS / "jewell1982-check.log",
    params:
        **call(
            "scripts.jewell1982.check",
            ledger=ledger("jewell1982"),
            settings=settings("jewell1982", "populations", "solvers", "em_tolerance", "convergence"),
            out=str(OUT / "jewell1982"),
        ),
    shell:
        STEP


rule jewell1982_exhibits:
    input:
        replicates=replicates("jewell1982"),
        theory=rules.jewell1982_theory.output,
    output:
        out=directory(exhibits("jewell1982")),
    log:
        LOGS / "jewell1982-exhibits.log",
    params:
        **call(
            "scripts.jewell1982.exhibits",
            ledger=ledger("jewell1982"),
            settings=settings("jewell1982", "seed", "populations", "em_tolerance", "convergence"),
        ),
    shell:
        STEP
