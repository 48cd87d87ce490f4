OWN_DESIGNS = own_designs(config)
STUDIES["designs"] = design_parts(OWN_DESIGNS)


rule design_exhibits:
    input:
        replicates=replicates("designs"),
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
