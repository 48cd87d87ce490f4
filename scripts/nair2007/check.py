"""Judge the thesis's printed values and conclusions."""

from pathlib import Path

from lifemix.audit.ledger import Audit
from scripts.nair2007.check_bayes import check_bayes
from scripts.nair2007.check_fits import check_fits
from scripts.nair2007.symbols import cases
from scripts.step import Json, read_json, run


def main(data: list[Path], estimates: Path, bayes: Path, ledger: Path, settings: Json, out: Path) -> None:
    audit = Audit(ledger)
    check_fits(audit, list(cases(data, settings["censoring"])), read_json(estimates), settings)
    check_bayes(audit, data, read_json(bayes), settings)
    audit.write(out)


if __name__ == "__main__":
    run(main)
