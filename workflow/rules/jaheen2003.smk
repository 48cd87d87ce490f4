# Jaheen (2003): a worked example and a simulation study. common/simulate.smk makes the study's rules from SIMULATIONS.

from scripts.jaheen2003 import studies as jaheen

SIMULATIONS["jaheen2003"] = jaheen.simulation(config["jaheen2003"])
CHAPTER_EXTRAS["jaheen2003"] = prepared("gompertz-example")


rule jaheen2003_prepare:
    """Turn the data as printed into a row per unit."""
    input:
        raw=raw("gompertz-example"),
        checksums=checksums("lifemix.pipeline.prepare", raw("gompertz-example")),
    output:
        out=prepared("gompertz-example"),
    log:
        LOGS / "jaheen2003-prepare.log",
    localrule: True
    shell:
        logged("python -m lifemix.pipeline.prepare --raw {input.raw:q} --out {output.out:q}")


rule jaheen2003_estimate:
    """Compute the worked example's prediction bounds."""
    input:
        data=prepared("gompertz-example"),
        checksums=checksums("scripts.jaheen2003.estimate"),
    output:
        out=OUT / "jaheen2003" / "estimates.json",
    log:
        LOGS / "jaheen2003-estimate.log",
    params:
        settings=as_json(settings("jaheen2003", "prior", "supports", "example")),
    shell:
        logged(
            "python -m scripts.jaheen2003.estimate --data {input.data:q} --settings {params.settings:q} "
            "--out {output.out:q}"
        )


rule jaheen2003_check:
    """Judge each printed value against ours."""
    input:
        estimates=rules.jaheen2003_estimate.output,
        replicates=replicates("jaheen2003"),
        ledger=ledger("jaheen2003"),
        checksums=checksums("scripts.jaheen2003.check", ledger("jaheen2003")),
    output:
        findings("jaheen2003"),
    log:
        LOGS / "jaheen2003-check.log",
    params:
        settings=as_json(settings("jaheen2003")),
        folder=subpath(output[0], parent=True),
    shell:
        logged(
            "python -m scripts.jaheen2003.check --estimates {input.estimates:q} "
            "--replicates {input.replicates:q} --ledger {input.ledger:q} --settings {params.settings:q} "
            "--out {params.folder:q}"
        )


rule jaheen2003_exhibits:
    """Make the chapter's figures and tables."""
    input:
        estimates=rules.jaheen2003_estimate.output,
        replicates=replicates("jaheen2003"),
        ledger=ledger("jaheen2003"),
        checksums=checksums("scripts.jaheen2003.exhibits", ledger("jaheen2003")),
    output:
        out=directory(exhibits("jaheen2003")),
    log:
        LOGS / "jaheen2003-exhibits.log",
    params:
        settings=as_json(settings("jaheen2003")),
    shell:
        logged(
            "python -m scripts.jaheen2003.exhibits --estimates {input.estimates:q} "
            "--replicates {input.replicates:q} --ledger {input.ledger:q} --settings {params.settings:q} "
            "--out {output.out:q}"
        )
