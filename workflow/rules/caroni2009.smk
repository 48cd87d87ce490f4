CORD = dict(config["caroni2009"]["cord"])
SIMULATIONS["caroni2009"] = Simulation(
    ["cord"], {"cord": Part("scripts.caroni2009.simulate", CORD, CORD.pop("replicates"), 0.1)}
)


rule caroni2009_prepare:
    input:
        TOKEN,
    output:
        out=prepared("integrated-circuits"),
    log:
        LOGS / "caroni2009-prepare.log",
    localrule: True
    params:
        **call("lifemix.pipeline.prepare", raw=raw("integrated-circuits")),
    shell:
        STEP


rule circuit_boards:
    input:
        TOKEN,
    output:
        out=OUT / "data" / "circuit-boards.csv",
        status=OUT / "caroni2009" / "status.json",
    log:
        LOGS / "circuit-boards.log",
    localrule: True
    params:
        **call(
            "scripts.caroni2009.fetch",
            copies=local_copies(config["caroni2009"]["circuit_boards"]["file"]),
            settings=settings("caroni2009", "seed", "data_dir", "download", "circuit_boards", "stand_in"),
        ),
    shell:
        STEP


rule caroni2009_estimate:
    input:
        data=rules.circuit_boards.output.out,
        circuits=prepared("integrated-circuits"),
    output:
        out=OUT / "caroni2009" / "estimates.json",
    log:
        LOGS / "caroni2009-estimate.log",
    params:
        **call("scripts.caroni2009.estimate", settings=settings("caroni2009", "humidity")),
    shell:
        STEP


rule caroni2009_variants:
    input:
        data=rules.circuit_boards.output.out,
    output:
        out=OUT / "caroni2009" / "variants.json",
    log:
        LOGS / "caroni2009-variants.log",
    params:
        **call("scripts.caroni2009.variants", settings=settings("caroni2009", "seed")),
    shell:
        STEP


rule caroni2009_check:
    input:
        data=rules.circuit_boards.output.out,
        circuits=prepared("integrated-circuits"),
        status=rules.circuit_boards.output.status,
        estimates=rules.caroni2009_estimate.output,
        variants=rules.caroni2009_variants.output,
        cord=replicates("caroni2009"),
    output:
        findings("caroni2009"),
    log:
        LOGS / "caroni2009-check.log",
    params:
        **call(
            "scripts.caroni2009.check",
            ledger=ledger("caroni2009"),
            settings=settings("caroni2009", "likelihoods", "standard_errors"),
            out=str(OUT / "caroni2009"),
        ),
    shell:
        STEP


rule caroni2009_exhibits:
    input:
        data=rules.circuit_boards.output.out,
        circuits=prepared("integrated-circuits"),
        status=rules.circuit_boards.output.status,
        estimates=rules.caroni2009_estimate.output,
        variants=rules.caroni2009_variants.output,
        cord=replicates("caroni2009"),
    output:
        out=directory(exhibits("caroni2009")),
    log:
        LOGS / "caroni2009-exhibits.log",
    params:
        **call("scripts.caroni2009.exhibits", ledger=ledger("caroni2009")),
    shell:
        STEP


STATUSES["caroni2009"] = rules.circuit_boards.output.status
CHAPTER_EXTRAS["caroni2009"] = [
    *rules.caroni2009_estimate.output,
    *prepared("integrated-circuits"),
    STATUSES["caroni2009"],
]
