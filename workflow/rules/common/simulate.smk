# A rule for each part of each simulation, with a job per chunk; and a rule that joins a folder's chunks.

from lifemix.pipeline.chunks import ranges

WORK = {folder: sum(part.cost * part.replicates for part in own.parts.values()) for folder, own in SIMULATIONS.items()}

for folder, simulation in SIMULATIONS.items():
    for name, part in simulation.parts.items():
        SECONDS[f"simulate_{folder}_{name}"] = seconds = 1.5 + part.cost * min(part.replicates, config["chunk"])

        rule:
            name:
                f"simulate_{folder}_{name}"
            input:
                TOKEN,
            output:
                out=OUT / folder / "chunks" / f"{name}-{{first,[0-9]+}}-{{last,[0-9]+}}.parquet",
            log:
                LOGS / f"{folder}-simulate-{name}-{{first}}-{{last}}.log",
            # The longest first, so that no core waits at the end. The largest simulation has most to follow it.
            priority: int(seconds) + 1000 * (folder == max(WORK, key=WORK.get))
            resources:
                runtime=lambda wildcards, attempt, guess=seconds: 10 * attempt + int(guess / 6),  # ten times, in minutes
            params:
                **call(part.module, study=part.study, seed=config["seed"]),
            shell:
                STEP

    if simulation.files:

        rule:
            name:
                f"{folder}_replicates"
            input:
                [
                    OUT / folder / "chunks" / f"{name}-{first}-{last}.parquet"
                    for name, part in simulation.parts.items()
                    for first, last in ranges(part.replicates, config["chunk"])
                ],
            output:
                out=replicates(folder),
            log:
                LOGS / f"{folder}-replicates.log",
            priority: 500
            params:
                **call(
                    "lifemix.pipeline.merge",
                    counts={name: part.replicates for name, part in simulation.parts.items()},
                    size=config["chunk"],
                ),
            shell:
                STEP
