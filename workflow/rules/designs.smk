OWN_DESIGNS = own_designs(config)


rule design_simulate:
    input:
        code=code("designs.simulate"),
    output:
        OUT / "designs" / "{name}.parquet",
    log:
        LOGS / "design-{name}.log",
    conda:
        ENVIRONMENT
    params:
        design=lambda wildcards: json.dumps(OWN_DESIGNS[wildcards.name]),
        cost=lambda wildcards: seconds(OWN_DESIGNS[wildcards.name]),
        seed=config["seed"],
    shell:
        "step designs.simulate --name {wildcards.name:q} --design {params.design:q} --seed {params.seed} "
        "--out {output:q} > {log:q} 2>&1"


rule design_exhibits:
    input:
        replicates=[OUT / "designs" / f"{name}.parquet" for name in OWN_DESIGNS],
        code=code("designs.exhibits"),
    output:
        directory(REPORT / "exhibits" / "designs"),
    log:
        LOGS / "design-exhibits.log",
    conda:
        ENVIRONMENT
    params:
        designs=as_json(OWN_DESIGNS),
    shell:
        "step designs.exhibits --replicates {input.replicates:q} --designs {params.designs:q} --out {output:q} "
        "> {log:q} 2>&1"
