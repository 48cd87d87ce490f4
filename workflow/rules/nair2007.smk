from lifemix.pipeline.designs import plan
from scripts.nair2007.simulations.designs import thesis_designs

HOUSEHOLD = prepared(*(f"household-{name}" for name in ("housing", "food", "other", "service")))
THESIS_DATA = [*prepared("leukaemia", "cancer", "shafts"), *HOUSEHOLD]
THESIS_DESIGNS = thesis_designs(config["nair2007"], config["simulation"])
if config["claim"]:
    THESIS_DESIGNS = {name: own for name, own in THESIS_DESIGNS.items() if name == config["claim"].split("/")[1]}
SIMULATIONS["nair2007"] = plan.simulation(THESIS_DESIGNS)
CHAPTER_EXTRAS["nair2007"] = [*THESIS_DATA, *(OUT / "nair2007" / name for name in ("bayes.json", "formulas.json"))]
CHAPTER_EXTRAS["nair2007"] += [exhibits("nair2007-grids")]
PARTS["nair2007"] = [f"-{chapter}" for chapter in range(2, 7)]
SECONDS.update(nair2007_estimate=10, nair2007_derived=7, nair2007_check=35, nair2007_exhibits=12)


rule nair2007_prepare:
    input:
        TOKEN,
    output:
        out=prepared("leukaemia", "cancer", "shafts"),
    log:
        LOGS / "nair2007-prepare.log",
    localrule: True
    params:
        **call("lifemix.pipeline.prepare", raw=raw("leukaemia", "cancer", "shafts")),
    shell:
        STEP


rule nair2007_household:
    input:
        TOKEN,
    output:
        out=HOUSEHOLD,
    log:
        LOGS / "nair2007-household.log",
    localrule: True
    params:
        **call("scripts.nair2007.prepare", raw=raw("household")),
    shell:
        STEP


rule nair2007_estimate:
    input:
        data=THESIS_DATA,
    output:
        out=OUT / "nair2007" / "estimates.json",
    log:
        LOGS / "nair2007-estimate.log",
    priority: 500
    params:
        **call(
            "scripts.nair2007.fits.estimate",
            settings=settings("nair2007", "seed", "labels", "censoring", "bootstrap", "bootstrap_starts"),
        ),
    shell:
        STEP


rule nair2007_bayes:
    input:
        data=prepared("leukaemia", "cancer"),
    output:
        out=OUT / "nair2007" / "bayes.json",
    log:
        LOGS / "nair2007-bayes.log",
    priority: 500
    params:
        **call("scripts.nair2007.bayes.estimate", settings=settings("nair2007", "bayes")),
    shell:
        STEP


rule nair2007_derived:
    input:
        data=THESIS_DATA,
    output:
        out=OUT / "nair2007" / "derived.json",
    log:
        LOGS / "nair2007-derived.log",
    priority: 500
    params:
        **call(
            "scripts.nair2007.derived.estimate",
            settings=settings(
                "nair2007", "seed", "censoring", "populations", "interval_replicates", "bootstrap_starts"
            ),
        ),
    shell:
        STEP


rule nair2007_formulas:
    input:
        TOKEN,
    output:
        out=OUT / "nair2007" / "formulas.json",
    log:
        LOGS / "nair2007-formulas.log",
    params:
        **call("scripts.nair2007.derived.formulas"),
    shell:
        STEP


rule nair2007_check:
    input:
        data=THESIS_DATA,
        estimates=rules.nair2007_estimate.output,
        bayes=rules.nair2007_bayes.output,
        derived=rules.nair2007_derived.output,
        formulas=rules.nair2007_formulas.output,
        replicates=replicates("nair2007"),
    output:
        findings("nair2007"),
    log:
        LOGS / "nair2007-check.log",
    priority: 500
    params:
        **call(
            "scripts.nair2007.check",
            ledger=ledger("nair2007"),
            designs=THESIS_DESIGNS,
            settings=settings(
                "nair2007",
                "labels",
                "censoring",
                "distances",
                "distance_samples",
                "critical_values",
                "bayes",
                "ageing",
            ),
            out=str(OUT / "nair2007"),
        ),
    shell:
        STEP


rule nair2007_grids:
    input:
        claims=OUT / "nair2007" / "claims.csv",
    output:
        out=directory(exhibits("nair2007-grids")),
    log:
        LOGS / "nair2007-grids.log",
    params:
        **call("scripts.nair2007.simulations.as_printed"),
    shell:
        STEP


rule nair2007_exhibits:
    input:
        data=THESIS_DATA,
        estimates=rules.nair2007_estimate.output,
        bayes=rules.nair2007_bayes.output,
        derived=rules.nair2007_derived.output,
        replicates=replicates("nair2007"),
    output:
        out=directory(exhibits("nair2007")),
    log:
        LOGS / "nair2007-exhibits.log",
    params:
        **call(
            "scripts.nair2007.exhibits",
            ledger=ledger("nair2007"),
            designs=THESIS_DESIGNS,
            settings=settings("nair2007", "censoring", "bayes", "ageing"),
        ),
    shell:
        STEP
