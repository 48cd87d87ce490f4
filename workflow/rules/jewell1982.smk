# Jewell (1982): theory and a simulation study. common/simulate.smk makes the study's rules from SIMULATIONS.

from scripts.jewell1982 import studies as jewell

SIMULATIONS["jewell1982"] = jewell.simulation(config["jewell1982"])


rule jewell1982_theory:
    """Compute examples of the paper's theory."""
    input:
        checksums=checksums("scripts.jewell1982.theory"),
    output:
        out=OUT / "jewell1982" / "theory.json",
    log:
        LOGS / "jewell1982-theory.log",
    params:
        settings=as_json(settings("jewell1982", "seed")),
    shell:
        logged("python -m scripts.jewell1982.theory --settings {params.settings:q} --out {output.out:q}")


rule jewell1982_check:
    """Judge each printed value against ours."""
    input:
        replicates=replicates("jewell1982"),
        theory=rules.jewell1982_theory.output,
        ledger=ledger("jewell1982"),
        checksums=checksums("scripts.jewell1982.check", ledger("jewell1982")),
    output:
        findings("jewell1982"),
    log:
        LOGS / "jewell1982-check.log",
    params:
        settings=as_json(settings("jewell1982", "populations", "solvers", "em_tolerance", "convergence")),
        folder=subpath(output[0], parent=True),
    shell:
        logged(
            "python -m scripts.jewell1982.check --replicates {input.replicates:q} --theory {input.theory:q} "
            "--ledger {input.ledger:q} --settings {params.settings:q} --out {params.folder:q}"
        )


rule jewell1982_exhibits:
    """Make the chapter's figures and tables."""
    input:
        replicates=replicates("jewell1982"),
        theory=rules.jewell1982_theory.output,
        ledger=ledger("jewell1982"),
        checksums=checksums("scripts.jewell1982.exhibits", ledger("jewell1982")),
    output:
        out=directory(exhibits("jewell1982")),
    log:
        LOGS / "jewell1982-exhibits.log",
    params:
        settings=as_json(settings("jewell1982", "seed", "populations", "em_tolerance", "convergence")),
    shell:
        logged(
            "python -m scripts.jewell1982.exhibits --replicates {input.replicates:q} --theory {input.theory:q} "
            "--ledger {input.ledger:q} --settings {params.settings:q} --out {output.out:q}"
        )
