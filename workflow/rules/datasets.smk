rule dataset_analyse:
    input:
        code=code("datasets.analyse"),
    output:
        directory(REPORT / "exhibits" / "data-{name}"),
    log:
        LOGS / "dataset-{name}.log",
    conda:
        ENVIRONMENT
    params:
        settings=lambda wildcards: json.dumps({"seed": config["seed"], "datasets": dataset_and_stress(wildcards)}),
        # As an input, a file with braces in its name would be taken for a pattern.
        hashes=lambda wildcards: [digest(one["file"]) for one in dataset_and_stress(wildcards).values()],
    shell:
        "step datasets.analyse --name {wildcards.name:q} --settings {params.settings:q} --out {output:q} "
        "> {log:q} 2>&1"
