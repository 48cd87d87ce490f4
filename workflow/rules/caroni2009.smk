# The frailty models: two data sets, and a simulation of the cord. common/simulate.smk makes its rules from SIMULATIONS.

CORD = dict(config["caroni2009"]["cord"])
CORD_REPLICATES = CORD.pop("replicates")
SIMULATIONS["caroni2009"] = Simulation(
    files=["cord"],
    parts={"cord": Part("scripts.caroni2009.simulate", study=CORD, replicates=CORD_REPLICATES, cost=0.1)},
)
BOARD_COPIES = local_copies(config["caroni2009"]["circuit_boards"]["file"])


rule caroni2009_prepare:
    """Turn the data as printed into a row per unit."""
    input:
        raw=raw("integrated-circuits"),
        checksums=checksums("lifemix.pipeline.prepare", raw("integrated-circuits")),
    output:
        out=prepared("integrated-circuits"),
    log:
        LOGS / "caroni2009-prepare.log",
    localrule: True
    shell:
        logged("python -m lifemix.pipeline.prepare --raw {input.raw:q} --out {output.out:q}")


rule circuit_boards:
    """Take the circuit-board data from a local copy or a download, or else simulate a stand-in."""
    input:
        users_files(BOARD_COPIES),
        checksums=checksums("scripts.caroni2009.fetch", BOARD_COPIES),
    output:
        out=OUT / "data" / "circuit-boards.csv",
        status=OUT / "caroni2009" / "status.json",
    log:
        LOGS / "circuit-boards.log",
    localrule: True
    params:
        copies=verbatim([str(path) for path in BOARD_COPIES]),
        settings=as_json(settings("caroni2009", "seed", "data_dir", "download", "circuit_boards", "stand_in")),
    shell:
        logged(
            "python -m scripts.caroni2009.fetch --copies {params.copies:q} --settings {params.settings:q} "
            "--out {output.out:q} --status {output.status:q}"
        )


rule caroni2009_estimate:
    """Fit the paper's models to the circuit boards and the integrated circuits."""
    input:
        data=rules.circuit_boards.output.out,
        circuits=prepared("integrated-circuits"),
        checksums=checksums("scripts.caroni2009.estimate"),
    output:
        out=OUT / "caroni2009" / "estimates.json",
    log:
        LOGS / "caroni2009-estimate.log",
    params:
        settings=as_json(settings("caroni2009", "humidity")),
    shell:
        logged(
            "python -m scripts.caroni2009.estimate --data {input.data:q} --circuits {input.circuits:q} "
            "--settings {params.settings:q} --out {output.out:q}"
        )


rule caroni2009_variants:
    """Fit to the circuit boards the models that the paper sets out and does not fit."""
    input:
        data=rules.circuit_boards.output.out,
        checksums=checksums("scripts.caroni2009.variants"),
    output:
        out=OUT / "caroni2009" / "variants.json",
    log:
        LOGS / "caroni2009-variants.log",
    params:
        settings=as_json(settings("caroni2009", "seed")),
    shell:
        logged(
            "python -m scripts.caroni2009.variants --data {input.data:q} --settings {params.settings:q} "
            "--out {output.out:q}"
        )


rule caroni2009_check:
    """Judge each printed value against ours."""
    input:
        data=rules.circuit_boards.output.out,
        circuits=prepared("integrated-circuits"),
        status=rules.circuit_boards.output.status,
        estimates=rules.caroni2009_estimate.output,
        variants=rules.caroni2009_variants.output,
        cord=replicates("caroni2009"),
        ledger=ledger("caroni2009"),
        checksums=checksums("scripts.caroni2009.check", ledger("caroni2009")),
    output:
        findings("caroni2009"),
    log:
        LOGS / "caroni2009-check.log",
    params:
        settings=as_json(settings("caroni2009", "likelihoods", "standard_errors")),
        folder=subpath(output[0], parent=True),
    shell:
        logged(
            "python -m scripts.caroni2009.check --data {input.data:q} --circuits {input.circuits:q} "
            "--status {input.status:q} --estimates {input.estimates:q} --variants {input.variants:q} "
            "--cord {input.cord:q} --ledger {input.ledger:q} --settings {params.settings:q} "
            "--out {params.folder:q}"
        )


rule caroni2009_exhibits:
    """Make the chapter's figures and tables."""
    input:
        data=rules.circuit_boards.output.out,
        circuits=prepared("integrated-circuits"),
        status=rules.circuit_boards.output.status,
        estimates=rules.caroni2009_estimate.output,
        variants=rules.caroni2009_variants.output,
        cord=replicates("caroni2009"),
        ledger=ledger("caroni2009"),
        checksums=checksums("scripts.caroni2009.exhibits", ledger("caroni2009")),
    output:
        out=directory(exhibits("caroni2009")),
    log:
        LOGS / "caroni2009-exhibits.log",
    shell:
        logged(
            "python -m scripts.caroni2009.exhibits --data {input.data:q} --circuits {input.circuits:q} "
            "--status {input.status:q} --estimates {input.estimates:q} --variants {input.variants:q} "
            "--cord {input.cord:q} --ledger {input.ledger:q} --out {output.out:q}"
        )


STATUSES["caroni2009"] = rules.circuit_boards.output.status
CHAPTER_EXTRAS["caroni2009"] = [
    *rules.caroni2009_estimate.output,
    *prepared("integrated-circuits"),
    STATUSES["caroni2009"],
]
