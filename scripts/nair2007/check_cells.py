"""Judge one estimate of a simulation table, and the variance in brackets beside it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from lifemix.arrays import Array
from lifemix.audit.ledger import Audit
from lifemix.audit.printed import Printed
from lifemix.audit.rules import Finding, show, uncheckable
from lifemix.audit.sampling import judge_simulated, range_of_variance, sampling_range
from lifemix.audit.slips import slip
from lifemix.errors import FitError, ModelError
from lifemix.simulation.information import least_variances
from scripts.nair2007.tables import Place, Table

LEAST_SOLUTIONS = 10
FEWEST_REPLICATES = 10
"""A variance across samples is judged as one from this many: the fewest that is plausible, and so the most lenient."""
STILL = 0.1
"""A Bayes value does not move if the truncations' results differ by less than this share of its sampling spread."""


def defined(rows: pd.DataFrame, column: str) -> Array:
    return rows[column].to_numpy()[~np.isnan(rows["estimate"].to_numpy())]


def _too_few(rows: pd.DataFrame) -> Finding | None:
    found = len(defined(rows, "estimate"))
    if found >= min(LEAST_SOLUTIONS, len(rows)) and found >= 3:
        return None
    return uncheckable(
        "too-few-solutions",
        f"{f'only {found}' if found else 'none'} of our {len(rows)} samples gave this estimate a value",
        "simulation",
    )


def _counted(found: Finding, rows: pd.DataFrame) -> Finding:
    missing = len(rows) - len(defined(rows, "estimate"))
    return replace(
        found, evidence=found.evidence + f" ({missing} of {len(rows)} samples gave it no value)" * bool(missing)
    )


def point_estimate(printed: Printed, rows: pd.DataFrame) -> Finding:
    return _too_few(rows) or _counted(judge_simulated(printed, sampling_range(defined(rows, "estimate"))), rows)


def _bound(table: Table, place: Place, labels: str, rows: pd.DataFrame) -> float | None:
    """The information bound, where it is evidence: in a regular model, for an estimate with next to no bias."""
    estimates = defined(rows, "estimate")
    if place.estimator != "mle" or len(estimates) < len(rows) or not np.isfinite(estimates).all():
        return None
    if (
        abs(estimates.mean() - table.truths[place.symbol]) > 0.25 * estimates.std()
        or (rows.status != "converged").mean() > 0.5
    ):
        return None
    return _bounds(table, place.scheme, place.n, labels).get(place.symbol)


@cache
def _bounds(table: Table, scheme: str, n: int, labels: str) -> dict[str, float]:
    cell = next(cell for cell in table.design.cells if (cell.scheme.name, cell.n, cell.labels) == (scheme, n, labels))
    try:
        return least_variances(table.design, cell)
    except (ModelError, FitError):  # the design is not regular
        return {}


def point_variance(printed: Printed, table: Table, place: Place, labels: str, rows: pd.DataFrame) -> dict[str, Finding]:
    """By reading: the variance that one sample states from its own information, and then the one across samples."""
    if few := _too_few(rows):
        return {"stated": few}
    across = range_of_variance(defined(rows, "estimate"), FEWEST_REPLICATES)
    findings = {
        "stated": judge_simulated(
            printed, sampling_range(defined(rows, "variance")), "one sample's inverse information"
        ),
        "across samples": judge_simulated(printed, across, f"the variance across {FEWEST_REPLICATES} samples"),
    }
    if (
        any(f.verdict == "differs" for f in findings.values())
        and (bound := _bound(table, place, labels, rows))
        and printed.interval[1] < bound
    ):
        remark = f", and no unbiased estimate has a variance below {show(bound, 3)}"
        return {
            name: replace(f, reason="below-information-bound", evidence=f.evidence + remark)
            if f.verdict == "differs"
            else f
            for name, f in findings.items()
        }
    return findings


def _still(by_prior: list[Array]) -> bool:
    if len(by_prior) < 2 or len({len(values) for values in by_prior}) > 1:
        return False
    spread = np.subtract(*np.quantile(by_prior[0], [0.84, 0.16])) / 2
    return bool(np.quantile(np.ptp(by_prior, axis=0), 0.99) <= STILL * spread + 1e-9 * np.abs(by_prior[0]).max())


def bayes_value(printed: Printed, rows: pd.DataFrame, column: str) -> Finding:
    """Judged as usual if it does not move with the truncation of the prior; otherwise our ranges are only shown."""
    by_prior = [defined(own, column) for _, own in rows.groupby("prior", sort=False)]
    if few := _too_few(rows[rows.prior == rows.prior.iloc[0]]):
        return few
    ranges = [sampling_range(values) for values in by_prior]
    if _still(by_prior):
        return judge_simulated(printed, ranges[0], "whatever the truncation, one sample")
    low, high = min(found.low for found in ranges), max(found.high for found in ranges)
    where = "inside" if printed.meets(low, high) else "outside"
    evidence = (
        f"the posterior is improper; the printed value lies {where} the {show(low, 3)} to {show(high, 3)} that "
        f"we get by truncating it"
    )
    return Finding("uncheckable", "simulation", evidence, ranges[0].centre, low, high, "improper-posterior")


def least_risk(audit: Audit, place: Place, found: Finding) -> Finding:
    """Under a uniform prior, a weight's risk is at least mean (1 - mean) / (n + 3), whatever the other priors are.

    Given every unit's component the weight is a beta of total n + 2, and not knowing them can only add variance.
    """
    floor = min(mean * (1 - mean) for mean in audit[place.key].interval) / (place.n + 3)
    if place.variance is None or not place.symbol.startswith("p") or audit[place.variance].interval[1] >= floor:
        return found
    evidence = f"beside the printed estimate, no truncation gives a weight's posterior risk below {show(floor, 3)}"
    return replace(found, verdict="differs", reason="impossible", evidence=evidence)


def copied_with_a_slip(audit: Audit, place: Place, twin: str | None, found: Finding) -> Finding:
    """A cell that another table prints too, as r = n repeats the complete sample, may show a slip in the copying."""
    name = twin and found.verdict != "consistent" and slip(audit[place.key], audit[twin].value)
    if not name or twin is None:
        return found
    evidence = f"{name} turns {audit[twin]}, which is printed for the same design elsewhere, into this value"
    return replace(found, verdict="differs", reason="misprint", evidence=evidence)
