# The thesis: fits to data, posteriors, derived quantities and simulation tables.
# Each simulation table is a design, and common/simulate.smk makes their rules from SIMULATIONS.

from lifemix.pipeline.designs import plan
from scripts.nair2007.simulations.designs import thesis_designs

HOUSEHOLD = prepared("household-housing", "household-food", "household-other", "household-service")
THESIS_DATA = [*prepared("leukaemia", "cancer", "shafts"), *HOUSEHOLD]

THESIS_DESIGNS = thesis_designs(config["nair2007"], config["simulation"])
if config["claim"]:
    # One claim needs at most the simulation of its own table.
    claimed_table = config["claim"].split("/")[1]
    THESIS_DESIGNS = {table: design for table, design in THESIS_DESIGNS.items() if table == claimed_table}
SIMULATIONS["nair2007"] = plan.simulation(THESIS_DESIGNS)

CHAPTER_EXTRAS["nair2007"] = [
    *THESIS_DATA,
    OUT / "nair2007" / "bayes.json",
    OUT / "nair2007" / "formulas.json",
    exhibits("nair2007-grids"),
]
PARTS["nair2007"] = [f"-{chapter}" for chapter in range(2, 7)]  # a page for each of its Chapters 2 to 6
SECONDS.update(nair2007_estimate=10, nair2007_derived=7, nair2007_check=35, nair2007_exhibits=12)


rule nair2007_prepare:
    """Turn the data as printed into a row per unit."""
    input:
        raw=raw("leukaemia", "cancer", "shafts"),
        checksums=checksums("lifemix.pipeline.prepare", raw("leukaemia", "cancer", "shafts")),
    output:
        out=prepared("leukaemia", "cancer", "shafts"),
    log:
        LOGS / "nair2007-prepare.log",
    localrule: True
    shell:
        logged("python -m lifemix.pipeline.prepare --raw {input.raw:q} --out {output.out:q}")


rule nair2007_household:
    """Split the household data into a file for each kind of expenditure."""
    input:
        raw=raw("household"),
        checksums=checksums("scripts.nair2007.prepare", raw("household")),
    output:
        out=HOUSEHOLD,
    log:
        LOGS / "nair2007-household.log",
    localrule: True
    shell:
        logged("python -m scripts.nair2007.prepare --raw {input.raw:q} --out {output.out:q}")


rule nair2007_estimate:
    """Fit the thesis's models to its data sets."""
    input:
        data=THESIS_DATA,
        checksums=checksums("scripts.nair2007.fits.estimate"),
    output:
        out=OUT / "nair2007" / "estimates.json",
    log:
        LOGS / "nair2007-estimate.log",
    priority: EARLY
    params:
        settings=as_json(settings("nair2007", "seed", "labels", "censoring", "bootstrap", "bootstrap_starts")),
    shell:
        logged(
            "python -m scripts.nair2007.fits.estimate --data {input.data:q} --settings {params.settings:q} "
            "--out {output.out:q}"
        )


rule nair2007_bayes:
    """Compute the Bayes estimates for the leukaemia and cancer data."""
    input:
        data=prepared("leukaemia", "cancer"),
        checksums=checksums("scripts.nair2007.bayes.estimate"),
    output:
        out=OUT / "nair2007" / "bayes.json",
    log:
        LOGS / "nair2007-bayes.log",
    priority: EARLY
    params:
        settings=as_json(settings("nair2007", "bayes")),
    shell:
        logged(
            "python -m scripts.nair2007.bayes.estimate --data {input.data:q} --settings {params.settings:q} "
            "--out {output.out:q}"
        )


rule nair2007_derived:
    """Compute the quantities that the thesis derives from its models."""
    input:
        data=THESIS_DATA,
        checksums=checksums("scripts.nair2007.derived.estimate"),
    output:
        out=OUT / "nair2007" / "derived.json",
    log:
        LOGS / "nair2007-derived.log",
    priority: EARLY
    params:
        settings=as_json(
            settings("nair2007", "seed", "censoring", "populations", "interval_replicates", "bootstrap_starts")
        ),
    shell:
        logged(
            "python -m scripts.nair2007.derived.estimate --data {input.data:q} --settings {params.settings:q} "
            "--out {output.out:q}"
        )


rule nair2007_formulas:
    """Test the thesis's printed formulas numerically."""
    input:
        checksums=checksums("scripts.nair2007.derived.formulas"),
    output:
        out=OUT / "nair2007" / "formulas.json",
    log:
        LOGS / "nair2007-formulas.log",
    shell:
        logged("python -m scripts.nair2007.derived.formulas --out {output.out:q}")


rule nair2007_check:
    """Judge each printed value against ours."""
    input:
        data=THESIS_DATA,
        estimates=rules.nair2007_estimate.output,
        bayes=rules.nair2007_bayes.output,
        derived=rules.nair2007_derived.output,
        formulas=rules.nair2007_formulas.output,
        replicates=replicates("nair2007"),
        ledger=ledger("nair2007"),
        checksums=checksums("scripts.nair2007.check", ledger("nair2007")),
    output:
        findings("nair2007"),
    log:
        LOGS / "nair2007-check.log",
    priority: EARLY
    params:
        designs=as_json(THESIS_DESIGNS),
        settings=as_json(
            settings(
                "nair2007",
                "labels",
                "censoring",
                "distances",
                "distance_samples",
                "critical_values",
                "bayes",
                "ageing",
            )
        ),
        folder=subpath(output[0], parent=True),
    shell:
        logged(
            "python -m scripts.nair2007.check --data {input.data:q} --estimates {input.estimates:q} "
            "--bayes {input.bayes:q} --derived {input.derived:q} --formulas {input.formulas:q} "
            "--replicates {input.replicates:q} --ledger {input.ledger:q} --designs {params.designs:q} "
            "--settings {params.settings:q} --out {params.folder:q}"
        )


rule nair2007_grids:
    """Lay out the simulation tables as the thesis prints them."""
    input:
        claims=OUT / "nair2007" / "claims.csv",
        checksums=checksums("scripts.nair2007.simulations.as_printed"),
    output:
        out=directory(exhibits("nair2007-grids")),
    log:
        LOGS / "nair2007-grids.log",
    shell:
        logged("python -m scripts.nair2007.simulations.as_printed --claims {input.claims:q} --out {output.out:q}")


rule nair2007_exhibits:
    """Make the chapter's figures and tables."""
    input:
        data=THESIS_DATA,
        estimates=rules.nair2007_estimate.output,
        bayes=rules.nair2007_bayes.output,
        derived=rules.nair2007_derived.output,
        replicates=replicates("nair2007"),
        ledger=ledger("nair2007"),
        checksums=checksums("scripts.nair2007.exhibits", ledger("nair2007")),
    output:
        out=directory(exhibits("nair2007")),
    log:
        LOGS / "nair2007-exhibits.log",
    params:
        designs=as_json(THESIS_DESIGNS),
        settings=as_json(settings("nair2007", "censoring", "bayes", "ageing")),
    shell:
        logged(
            "python -m scripts.nair2007.exhibits --data {input.data:q} --estimates {input.estimates:q} "
            "--bayes {input.bayes:q} --derived {input.derived:q} --replicates {input.replicates:q} "
            "--ledger {input.ledger:q} --designs {params.designs:q} --settings {params.settings:q} "
            "--out {output.out:q}"
        )
