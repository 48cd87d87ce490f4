# The relay lifetimes: one data set, and no simulation.


rule relays2007_prepare:
    """Turn the data as printed into a row per unit."""
    input:
        raw=raw("relays"),
        checksums=checksums("lifemix.pipeline.prepare", raw("relays")),
    output:
        out=prepared("relays"),
    log:
        LOGS / "relays2007-prepare.log",
    localrule: True
    shell:
        logged("python -m lifemix.pipeline.prepare --raw {input.raw:q} --out {output.out:q}")


rule relays2007_estimate:
    """Fit the Weibull mixture to the relays."""
    input:
        data=prepared("relays"),
        checksums=checksums("scripts.relays2007.estimate"),
    output:
        out=OUT / "relays2007" / "estimates.json",
    log:
        LOGS / "relays2007-estimate.log",
    params:
        settings=as_json(settings("relays2007", "seed", "start", "positions", "bootstrap")),
    shell:
        logged(
            "python -m scripts.relays2007.estimate --data {input.data:q} --settings {params.settings:q} "
            "--out {output.out:q}"
        )


rule relays2007_check:
    """Judge each printed value against ours."""
    input:
        data=prepared("relays"),
        estimates=rules.relays2007_estimate.output,
        ledger=ledger("relays2007"),
        checksums=checksums("scripts.relays2007.check", ledger("relays2007")),
    output:
        findings("relays2007"),
    log:
        LOGS / "relays2007-check.log",
    params:
        settings=as_json(settings("relays2007", "positions", "estimates", "distances")),
        folder=subpath(output[0], parent=True),
    shell:
        logged(
            "python -m scripts.relays2007.check --data {input.data:q} --estimates {input.estimates:q} "
            "--ledger {input.ledger:q} --settings {params.settings:q} --out {params.folder:q}"
        )


rule relays2007_exhibits:
    """Make the chapter's figures and tables."""
    input:
        data=prepared("relays"),
        estimates=rules.relays2007_estimate.output,
        ledger=ledger("relays2007"),
        checksums=checksums("scripts.relays2007.exhibits", ledger("relays2007")),
    output:
        out=directory(exhibits("relays2007")),
    log:
        LOGS / "relays2007-exhibits.log",
    params:
        settings=as_json(settings("relays2007", "estimates", "distances")),
    shell:
        logged(
            "python -m scripts.relays2007.exhibits --data {input.data:q} --estimates {input.estimates:q} "
            "--ledger {input.ledger:q} --settings {params.settings:q} --out {output.out:q}"
        )


CHAPTER_EXTRAS["relays2007"] = rules.relays2007_estimate.output
