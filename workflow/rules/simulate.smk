COSTS["simulate"] = chunk_cost


rule simulate:
    input:
        RECORDS,
    output:
        OUT / "{folder}" / "chunks" / "{study}" / "{part}-{first}-{last}.parquet",
    log:
        LOGS / "{folder}-simulate-{study}-{part}-{first}-{last}.log",
    wildcard_constraints:
        part="[a-z]+",
        first="[0-9]+",
        last="[0-9]+",
    priority: chunk_priority
    conda:
        ENVIRONMENT
    resources:
        runtime=lambda wildcards, attempt: 10 * attempt + int(chunk_cost(wildcards) / 6),  # minutes; ten times the guess
    params:
        module=lambda wildcards: part_of(wildcards).module,
        code=lambda wildcards: fingerprint(part_of(wildcards).module),
        study=lambda wildcards: json.dumps(part_of(wildcards).study),
        seed=config["seed"],
    shell:
        "step {params.module} --study {params.study:q} --seed {params.seed} --first {wildcards.first} "
        "--last {wildcards.last} --out {output:q} > {log:q} 2>&1"


for folder, own in filter(lambda item: item[1], STUDIES.items()):

    rule:
        name:
            f"{folder}_replicates"
        input:
            chunks=[
                OUT / folder / "chunks" / study / f"{name}-{first}-{last}.parquet"
                for study, parts in own.items()
                for name, part in parts.items()
                for first, last in ranges(part.replicates, config["chunk"])
            ],
            code=code("merge"),
        output:
            replicates(folder),
        log:
            LOGS / f"{folder}-replicates.log",
        conda:
            ENVIRONMENT
        params:
            counts=as_json(
                {study: {name: part.replicates for name, part in parts.items()} for study, parts in own.items()}
            ),
            size=config["chunk"],
        shell:
            "step merge --counts {params.counts:q} --size {params.size} --out {output:q} > {log:q} 2>&1"
