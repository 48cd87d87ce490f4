"""Judge the thesis's printed values and conclusions."""

from pathlib import Path

from lifemix.audit.record import Audit
from lifemix.pipeline.step import Json, read_json, run
from scripts.nair2007.bayes.check import check_bayes
from scripts.nair2007.derived.check import check_derived
from scripts.nair2007.fits.check import check_fits
from scripts.nair2007.simulations.check import check_tables
from scripts.nair2007.simulations.conclusions import check_studies
from scripts.nair2007.simulations.tables import read_tables
from scripts.nair2007.symbols import GLOSSARY, cases, read_groups


def _formulas(audit: Audit, results: Json) -> None:
    """Remark on how many of the printed formulas and estimating equations fail."""
    rows = results["formulas"]
    equations = {row["equation"] for row in rows}
    failing = {row["equation"] for row in rows if not row["holds"]}
    in_part = failing & {row["equation"] for row in rows if row["holds"]}
    wrong = sum(not row["holds"] for row in results["equations"])
    audit.remark(
        f"as our copy prints them, {len(failing)} of its {len(equations)} formulas for the models fail "
        f"({len(in_part)} only for some parameters), and so do {wrong} of its {len(results['equations'])} estimating "
        "equations and derivatives; some of these faults may lie in the extraction of our text"
    )


def _topics(audit: Audit) -> None:
    """Group the claims, by patterns of their keys, into the main differences that the report leads with."""
    stake = (
        "The tables show the estimators as more precise than they are, so they cannot guide a choice of sample size."
    )
    audit.topic("The variances of the simulation tables", r".*/variance/", conclusions="improves|variance", stake=stake)
    audit.topic("The estimates of the simulation tables", r".*/estimate/|table-5\.\d+/n=", conclusions="bias")
    audit.topic("The leukaemia fit", r"table-2\.7/mle/", "leukaemia", "model for the leukaemia")
    audit.topic("The cancer fit", r"table-3\.7/mle/", "cancer", "model for the cancer")
    audit.topic(
        "The Bayes prediction intervals", r"section-4\.\d/(first|last)/", "bayes-table-4.1", "95% pred|Jeffreys"
    )
    audit.topic("The analysis of the shafts", r"section-5\.7/", "shafts", "shafts")
    audit.topic("The household fits", r"table-6\.(8|9|10|11)/", "household", "disparity")


def main(
    data: list[Path],
    estimates: Path,
    bayes: Path,
    derived: Path,
    formulas: Path,
    replicates: list[Path],
    ledger: Path,
    designs: Json,
    settings: Json,
    out: Path,
) -> None:
    audit, fits, all_cases = Audit(ledger), read_json(estimates), list(cases(data, settings["censoring"]))
    audit.glossary |= GLOSSARY
    check_fits(audit, all_cases, fits, settings)
    check_bayes(audit, data, read_json(bayes), settings)
    tables = read_tables(replicates, designs)
    check_tables(audit, tables)
    check_studies(audit, tables)
    check_derived(audit, read_groups(data)["shafts"], all_cases, fits["fits"], read_json(derived), settings["ageing"])
    _formulas(audit, read_json(formulas))
    _topics(audit)
    audit.write(out)


if __name__ == "__main__":
    run(main)
