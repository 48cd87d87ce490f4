"""Judge Jaheen's example and Tables 1 and 2, and test the paper's conclusions."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from lifemix.audit import noise
from lifemix.audit.ledger import Ledger
from lifemix.audit.record import Audit
from lifemix.audit.rules import changed_design, judge_value
from lifemix.pipeline.step import Json, read_json, read_table, run
from lifemix.text.words import some_of
from scripts.jaheen2003.check_tables import CELL, PAIRS, cells, check_tables
from scripts.jaheen2003.studies import studies
from scripts.jaheen2003.symbols import ENDS, GLOSSARY, describe, study_in_words

_SUM_ERROR = 1e-4  # of a probability: an alternating sum loses digits
NEAR = 0.02  # coverages this far apart are alike


def read_studies(files: list[Path]) -> dict[str, pd.DataFrame]:
    return {path.stem: read_table(path) for path in files}


def example_as_printed(audit: Ledger, settings: Json) -> bool:
    example = settings["example"]
    return audit.designs("example") == {
        f"{describe(settings, stop=False)} m={example['future']} tau={example['level']:g}"
    }


def held(audit: Ledger, found: Json, end: str) -> float:
    """The predictive probability of a printed interval."""
    ends = [audit[f"example/{end}/{side}"].value for side in ("low", "high")]
    return float(np.diff(np.interp(ends, found["times"], found["cdf"][end]))[0])


def _example(audit: Audit, estimates: Json, settings: Json) -> None:
    if not example_as_printed(audit, settings):
        audit.record_all("example", changed_design("prior and future sample"))
        return
    for end in ENDS:
        for side in ("low", "high"):
            readings = {}
            for support, found in estimates.items():
                finding = judge_value(audit[f"example/{end}/{side}"], found["bounds"][end][side])
                remark = f", and the printed interval holds {held(audit, found, end):.1%} of the predictive probability"
                readings[support] = replace(finding, evidence=finding.evidence + remark)
            # Every hazard is 1 or more, so under any prior the first of m failures comes as soon as an exponential's.
            tail = (1 - (-1) ** (side == "high") * settings["example"]["level"]) / 2
            most = -np.log1p(-tail) / settings["example"]["future"]
            if end == "first" and audit[f"example/{end}/{side}"].interval[0] > most:
                remark = (
                    f"; no hazard in this model is below 1, so no prior and no data put this bound above {most:.4g}"
                )
                readings = {
                    k: replace(f, reason="impossible", evidence=f.evidence + remark) for k, f in readings.items()
                }
            audit.record(f"example/{end}/{side}", readings)
        audit.count_as_one(f"example/{end}")


def _appendix(audit: Audit, estimates: Json, level: float) -> None:
    """The paper's own sum at 0 and at our two bounds, for each failure and reading."""
    sums = np.array([values for estimate in estimates.values() for values in estimate["expansion"].values()])
    errors = np.abs(sums - [1, (1 + level) / 2, (1 - level) / 2])
    audit.conclude(
        "Appendix A",
        "The predictive survival function (eq. 2.16) is 1 at time 0.",
        errors[:, 0].max() < _SUM_ERROR,
        f"summed as printed for the example, it is within {max(errors[:, 0].max(), 1e-16):.0e} of 1",
        gist="its predictive distribution has mass 1",
    )
    audit.conclude(
        "Eq. 2.16",
        "Our bounds for the example solve the paper's own eq. 2.20.",
        errors[:, 1:].max() < _SUM_ERROR,
        f"at them its sum has the right probabilities to within {errors[:, 1:].max():.0e}, so the printed bounds do "
        "not differ from ours for any fault of that formula",
        kind="check",
    )


def _coverages(table: pd.DataFrame) -> pd.DataFrame:
    return table.groupby(CELL).chance.agg(["mean", "sem"])


def _near(gaps: pd.Series, errors: pd.Series) -> noise.Outcome:
    return noise.every(noise.below(abs(gap), error, NEAR) for gap, error in zip(gaps, errors, strict=True))


def _narrowing(audit: Audit, table: pd.DataFrame) -> None:
    """The table's m grows with its n, so the two are told apart at an m that several n share, if there is one."""
    shared = table.groupby("m").n.nunique().idxmax()
    rows = table[table.m == shared]
    relative = rows.assign(width=rows.width / rows.groupby(["level", "end"]).width.transform("mean"))
    overall = relative.groupby(["n", "replicate"]).width.mean().groupby("n").agg(["mean", "sem"])
    fall = (overall["mean"].iloc[0] - overall["mean"].iloc[-1]) / math.hypot(*overall["sem"].iloc[[0, -1]])
    by_end = relative.groupby(["n", "end"]).width.mean().unstack()
    changes = by_end.iloc[-1] / by_end.iloc[0] - 1
    narrowing = [end for end, change in changes.items() if change < 0]
    subject = f"the interval for the {narrowing[0]} failure narrows" if len(narrowing) == 1 else "the intervals narrow"
    audit.conclude(
        "Section 4",
        "The intervals tend to narrow as n grows.",
        noise.below(-fall, 1, 0),
        f"from n = {overall.index[0]} to {overall.index[-1]}, at m = {shared}, the average width changes by "
        + " and ".join(f"{change:+.1%} for the {end} failure" for end, change in changes.items())
        + "; the paper states a tendency, so we test the mean of the two",
        gist=f"{subject} as n grows",
    )


def _conclusions(audit: Audit, tables: dict[str, pd.DataFrame], settings: Json) -> None:
    found = {name: _coverages(tables[name]) for name, study in studies(settings).items() if study["reading"]}
    gaps = {name: own["mean"] - own.index.get_level_values("level") for name, own in found.items()}
    misses = {name: own.abs().max() for name, own in gaps.items()}
    listed = "; ".join(f"{miss:.3f} ({study_in_words(name)})" for name, miss in misses.items())
    evidence = (
        f"the farthest that a coverage lies from its level is {listed}; we allow {NEAR}, which "
        f"{sum(miss < NEAR for miss in misses.values())} of the {len(misses)} readings meet"
    )
    holds = noise.some(_near(gaps[name], own["sem"]) for name, own in found.items())
    audit.conclude(
        "Section 4",
        "The coverage is close to the nominal level.",
        holds,
        evidence,
        gist="the intervals' coverage is near the nominal level",
    )
    natural = tables[next(iter(misses))]
    _narrowing(audit, natural)
    # Under each prior we analyse the same samples, so the changes are paired.
    by = [*CELL, "replicate"]
    changes = {
        name: _coverages(
            (tables[f"prior_{name}"].set_index(by)[["chance"]] - natural.set_index(by)[["chance"]]).dropna()
        )
        for name in settings["other_priors"]
    }
    moves = {name: own["mean"].abs().max() for name, own in changes.items()}
    listed = ", ".join(f"{move:.3f} ({name})" for name, move in moves.items())
    audit.conclude(
        "Section 4",
        "Other values of the prior's parameters do not change the conclusion on coverage.",
        noise.every(_near(own["mean"], own["sem"]) for own in changes.values()),
        f"under our other priors a coverage moves by at most {listed}, and we allow {NEAR}"
        if moves
        else "the config names no other prior",
        gist="other priors do not change the coverage",
    )
    coverages = [audit[f"{key}/coverage"].value * PAIRS for key, _ in cells(audit)]
    whole = sum(math.isclose(count, round(count), abs_tol=1e-6) for count in coverages)
    statement = f"The printed coverages are proportions of {PAIRS} pairs."
    audit.conclude(
        "Section 3.2",
        statement,
        whole == len(coverages),
        f"{some_of(whole, len(coverages), 'coverage')} {'is' if whole <= 1 else 'are'} a whole number out of {PAIRS}",
        kind="check",
    )


def main(estimates: Path, replicates: list[Path], ledger: Path, settings: Json, out: Path) -> None:
    audit, tables = Audit(ledger), read_studies(replicates)
    audit.glossary |= GLOSSARY
    _example(audit, read_json(estimates), settings)
    _appendix(audit, read_json(estimates), settings["example"]["level"])
    check_tables(audit, tables, settings)
    _conclusions(audit, tables, settings)
    stake = "They are not the 95% intervals that the paper's own prior and data give."
    audit.topic("The example's prediction intervals", "example/", "example", stake=stake)
    audit.topic("The average widths", r"table-.*/width", conclusions="narrow")
    audit.topic("The coverages", r"table-.*/coverage", conclusions="close to the nominal|proportions")
    audit.write(out)


if __name__ == "__main__":
    run(main)
