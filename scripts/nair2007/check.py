"""Judge the thesis's printed values and conclusions."""

from pathlib import Path

from lifemix.audit.ledger import Audit
from lifemix.text.files import write_rows
from scripts.nair2007.check_bayes import check_bayes
from scripts.nair2007.check_derived import check_derived
from scripts.nair2007.check_fits import check_fits
from scripts.nair2007.check_studies import check_studies
from scripts.nair2007.check_tables import check_tables
from scripts.nair2007.symbols import cases, read_groups
from scripts.nair2007.tables import read_tables
from scripts.step import Json, read_json, run


def main(
    data: list[Path],
    estimates: Path,
    bayes: Path,
    derived: Path,
    replicates: list[Path],
    ledger: Path,
    designs: Json,
    settings: Json,
    out: Path,
) -> None:
    audit, fits, every = Audit(ledger), read_json(estimates), list(cases(data, settings["censoring"]))
    check_fits(audit, every, fits, settings)
    check_bayes(audit, data, read_json(bayes), settings)
    tables = read_tables(audit, replicates, designs)
    verdicts = check_tables(audit, tables)
    check_studies(audit, tables, verdicts)
    check_derived(audit, read_groups(data)["shafts"], every, fits["fits"], read_json(derived), settings["ageing"])
    audit.write(out)
    write_rows(out / "tables.csv", ("table", "verdict", "mean rank", "p", "best N", "misses", "values"), verdicts)


if __name__ == "__main__":
    run(main)
