# The user's own designs and data sets.

from lifemix.pipeline.designs import plan

OWN_DESIGNS = {name: config["simulation"] | design for name, design in config["designs"].items()}
SIMULATIONS["designs"] = plan.simulation(OWN_DESIGNS)


rule design_exhibits:
    input:
        replicates=replicates("designs"),
    output:
        out=directory(exhibits("designs")),
    log:
        LOGS / "design-exhibits.log",
    params:
        **call("lifemix.pipeline.designs.exhibits", designs=OWN_DESIGNS),
    shell:
        STEP


for name, design in OWN_DESIGNS.items():
    if "printed" in design:

        rule:
            name:
                f"design_audit_{name}"
            input:
                replicates=OUT / "designs" / f"{name}.parquet",
            output:
                findings=findings(f"design-{name}"),
                out=directory(exhibits(f"design-{name}")),
            log:
                LOGS / f"design-audit-{name}.log",
            params:
                **call("lifemix.pipeline.designs.audit", design=design, printed=Path(design["printed"]).expanduser()),
            shell:
                STEP


for name, dataset in config["datasets"].items():
    sets = {own: config["datasets"][own] for own in (name, dataset.get("stress", name))}
    files = [Path(own[key]).expanduser() for own in sets.values() for key in ("file", "printed") if key in own]
    audit = {"findings": findings(f"data-{name}")} if "printed" in dataset else {}

    rule:
        name:
            f"dataset_analyse_{name}"
        input:
            TOKEN,
        output:
            **audit,
            out=directory(exhibits(f"data-{name}")),
        log:
            LOGS / f"dataset-{name}.log",
        resources:
            mem_mb=lambda wildcards, attempt: 3000 * attempt,
            runtime=lambda wildcards, attempt: 60 * attempt,
        params:
            **call(
                "lifemix.pipeline.datasets.analyse",
                files,
                name=name,
                settings={"seed": config["seed"], "datasets": sets},
                **({} if audit else {"findings": []}),
            ),
        shell:
            STEP
