"""What is the verdict on each value of a table of simulated estimates and their variances?

`series.Judge` tests the table's series, and chooses its one reading. Under that reading each value is then held to
its own range, by `sampling`. Three rules are added here:

- A variance outside its range is said to be below the information bound, if that bound applies and it is.
- A Bayes value that moves with the truncation of the improper prior cannot be checked.
- The risk of a Bayes weight is impossible if it is below what the uniform prior allows.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from lifemix.arrays import Array
from lifemix.audit.causes.recurrence import SimulatedValue
from lifemix.audit.causes.series import FaultyFormula, SeriesClues
from lifemix.audit.printed import Implied, Printed
from lifemix.audit.readings import TableReading, TableReadings
from lifemix.audit.record import Audit
from lifemix.audit.rules import Finding, show, uncheckable
from lifemix.audit.sampling import Range, judge_simulated, sampling_range
from lifemix.audit.series import EntryPosition, Judge, Series, entry
from lifemix.audit.tables import ESTIMATORS, EstimatorCell, Kind, Place, ReplicatedTable
from lifemix.errors import FitError, ModelError
from lifemix.simulation.information import least_variances

_NEGLIGIBLE_MOVE = 0.1
"""A Bayes weight does not move if the truncations change it by at most this many standard deviations: a convention."""
_NEARLY_ALL = 0.99
"""The share of our samples in which that must hold."""
_ONE_SD_QUANTILES = (0.84, 0.16)
"""They lie a standard deviation to each side of a normal mean, and give a spread that outliers do not sway."""
_NEGLIGIBLE_BIAS = 0.25
"""The bound for unbiased estimates is cited only if the bias is at most this many standard deviations: a convention."""
_TOO_FEW_SOLUTIONS = "too few of our samples gave this estimate a finite value, so there is no range to hold it to"


@cache
def _information_bounds(table: ReplicatedTable, scheme: str, n: int, labels: str) -> dict[str, float]:
    """By symbol, the Cramér-Rao bound. There is none if the design is not regular."""
    cell = next(cell for cell in table.design.cells if (cell.scheme.name, cell.n, cell.labels) == (scheme, n, labels))
    try:
        return least_variances(table.design, cell)
    except (ModelError, FitError):
        return {}


def _nearly_unbiased(estimates: Array, truth: float) -> bool:
    return bool(np.isfinite(estimates).all() and abs(estimates.mean() - truth) <= _NEGLIGIBLE_BIAS * estimates.std())


def _moves_with_the_prior(printed: Printed, ranges: Mapping[str, Range], first_prior: str) -> Finding:
    """No verdict, but the range over all truncations is shown."""
    low = min(simulated.low for simulated in ranges.values())
    high = max(simulated.high for simulated in ranges.values())
    where = "inside" if printed.meets(low, high) else "outside"
    evidence = (
        f"the posterior is improper; the printed value lies {where} the {show(low, 3)} to {show(high, 3)} "
        "that we get by cutting off its prior"
    )
    shown = ranges[first_prior]
    return Finding(
        "uncheckable", "simulation", evidence, shown.centre, low, high, "improper-posterior", noise=shown.noise
    )


class SimulatedTable:
    """A table's readings beside its values, which `printed` gives by their keys."""

    def __init__(self, readings: TableReadings, printed: Callable[[str], Printed]) -> None:
        self.readings = readings
        self.printed = printed
        # The variance of a mean is seldom printed as "the variance", and would excuse any that is too small.
        unusual = {name for name, reading in readings.by_name.items() if reading.variance == "of the mean"}
        series = [self._series(name, estimator, kind) for name, (estimator, kind) in readings.series.items()]
        self.judge = Judge(series, readings.nulls, unusual)

    def _cells(self, estimator: str) -> list[EstimatorCell]:
        return [cell for cell in self.readings.places if cell.estimator == estimator]

    def _places(self, estimator: str) -> list[Place]:
        return [place for cell in self._cells(estimator) for place in self.readings.places[cell]]

    def _series(self, name: str, estimator: str, kind: Kind) -> Series:
        slots = {}
        for place in self._places(estimator):
            row, line = f"{place.scheme}, n={place.n}", f"{place.scheme}/{place.symbol}"
            slots[place.key_of(kind)] = EntryPosition(place.symbol, row, place.n, line)
        entries = {key: entry(self.printed(key)) for key in slots}
        as_printed = not any(isinstance(self.printed(key), Implied) for key in slots)
        return Series(name, kind, list(slots), entries, slots, f"{ESTIMATORS[estimator]} {kind}", as_printed)

    def _is_discrete(self, place: Place, kind: Kind) -> bool:
        """Whether the value is one of the few that our samples give again and again, as a share of n units is."""
        printed, table = self.printed(place.key_of(kind)), self.readings.table
        for labels in table.labels:
            widest_prior = self.readings.priors(place.cell, labels)[-1]
            draws = table.draws([place], labels, widest_prior).of(kind)
            values, counts = np.unique(np.float32(draws), return_counts=True)  # so that rounding does not part them
            if any(map(printed.matches, values[counts > 1].tolist())):
                return True
        return False

    def clues(self, formulas: Mapping[str, FaultyFormula] | None = None) -> dict[str, SeriesClues]:
        """By series, what the search for causes needs. The estimates may have been computed with faulty `formulas`."""
        design, truths = self.readings.table.design, self.readings.table.truths
        population = str([part and part.to_dict() for part in (design.truth, design.stress)])
        clues = {}
        for name, (estimator, kind) in self.readings.series.items():
            places, values = self._places(estimator), []
            for place in places:
                key = place.key_of(kind)
                if not isinstance(self.printed(key), Implied) and not self._is_discrete(place, kind):
                    values.append(SimulatedValue(key, self.printed(key), (population, place.n, estimator)))
            if kind == "estimates":
                clues[name] = SeriesClues(values, formulas=formulas or {})
            else:
                beside = {place.key_of(kind): (self.printed(place.key), truths[place.symbol]) for place in places}
                clues[name] = SeriesClues(values, estimates=beside)
        return clues

    def _with_information_bound(self, finding: Finding, place: Place, labels: str) -> Finding:
        bound = _information_bounds(self.readings.table, place.scheme, place.n, labels).get(place.symbol, 0)
        if self.printed(place.key_of("variances")).interval[1] < bound:
            evidence = f"{finding.evidence}, and no unbiased estimate has a variance below {show(bound, 3)}"
            return replace(finding, reason="below-information-bound", evidence=evidence)
        return finding

    def _point_findings(self, reading: TableReading, cell: EstimatorCell, kind: Kind) -> Iterator[Finding]:
        """The findings on a cell of any estimator that has no improper prior."""
        simulated = self.readings.simulated(reading, cell, "", kind)
        replicates = self.readings.draws(cell, reading.labels, "", False)
        missing = replicates.tried - len(replicates.estimates)
        bound_applies = (
            kind == "variances" and cell.estimator == "mle" and not missing and reading.variance != "of the mean"
        )
        for column, place in enumerate(self.readings.places[cell]):
            ours = sampling_range(simulated.draws[:, column], monte_carlo_share=simulated.monte_carlo_share)
            finding = judge_simulated(self.printed(place.key_of(kind)), ours, reading.entry(kind))
            if missing:
                evidence = f"{finding.evidence} ({missing} of {replicates.tried} samples gave it no value)"
                finding = replace(finding, evidence=evidence)
            estimates, truth = replicates.estimates[:, column], self.readings.table.truths[place.symbol]
            if finding.verdict == "differs" and bound_applies and _nearly_unbiased(estimates, truth):
                finding = self._with_information_bound(finding, place, reading.labels)
            yield finding

    def _unmoved_by_truncation(self, cell: EstimatorCell, labels: str, kind: Kind) -> list[bool]:
        """For each column, whether the design's priors give nearly the same value on the same sample."""
        priors = [name for name in self.readings.priors(cell, labels) if name in self.readings.table.design.priors]
        by_prior = [self.readings.draws(cell, labels, prior, False).of(kind) for prior in priors]
        if len(by_prior) < 2 or len(set(map(len, by_prior))) > 1:  # there are no pairs to compare
            return [False] * by_prior[0].shape[1]
        upper, lower = np.quantile(by_prior[0], _ONE_SD_QUANTILES, axis=0)
        standard_deviations = (upper - lower) / 2
        moves = np.quantile(np.ptp(by_prior, axis=0), _NEARLY_ALL, axis=0)
        return (moves <= _NEGLIGIBLE_MOVE * standard_deviations).tolist()

    def _bayes_findings(self, reading: TableReading, cell: EstimatorCell, kind: Kind) -> Iterator[Finding]:
        """A weight that does not move with the truncation is judged as usual. Otherwise our ranges are only shown."""
        priors = self.readings.priors(cell, reading.labels)
        by_prior = {prior: self.readings.simulated(reading, cell, prior, kind) for prior in priors}
        first_prior = next(iter(self.readings.table.design.priors))
        unmoved = self._unmoved_by_truncation(cell, reading.labels, kind)
        for column, place in enumerate(self.readings.places[cell]):
            printed, is_proper = self.printed(place.key_of(kind)), self.readings.has_proper_prior(place.symbol)
            ranges = {
                prior: sampling_range(simulated.draws[:, column], monte_carlo_share=simulated.monte_carlo_share)
                for prior, simulated in by_prior.items()
            }
            if is_proper and unmoved[column]:
                what = f"wherever we cut off the prior, {reading.entry(kind)}"
                finding = judge_simulated(printed, ranges[first_prior], what)
            else:
                finding = _moves_with_the_prior(printed, ranges, first_prior)
            if is_proper and kind == "variances" and reading.samples == 1:
                finding = self._with_least_risk(finding, place)
            yield finding

    def _with_least_risk(self, finding: Finding, place: Place) -> Finding:
        """Under a uniform prior, a weight's risk is at least mean (1 - mean) / (n + 3), whatever the other priors are.

        Given every unit's component the weight is a beta of total n + 2, and not knowing them can only add variance.
        """
        least_risk = min(mean * (1 - mean) for mean in self.printed(place.key).interval) / (place.n + 3)
        if self.printed(place.key_of("variances")).interval[1] >= least_risk:
            return finding
        evidence = (
            f"under the uniform prior, a weight with the printed estimate has a posterior variance of at least "
            f"{show(least_risk, 3)}, whatever the data and the other priors"
        )
        return replace(finding, verdict="differs", reason="impossible", evidence=evidence)

    def findings(self) -> Iterator[tuple[str, Finding]]:
        """Each value's key, and the finding on that value alone."""
        deciding = self.readings.by_name.get(self.judge.reading, TableReading(self.readings.table.labels[0]))
        for estimator, kind in self.readings.series.values():
            reading = deciding.for_series(estimator, kind)
            judge_cell = self._bayes_findings if estimator == "bayes" else self._point_findings
            for cell in self._cells(estimator):
                keys = [place.key_of(kind) for place in self.readings.places[cell]]
                if self.readings.testable(reading, cell):
                    yield from zip(keys, judge_cell(reading, cell, kind), strict=True)
                else:
                    for key in keys:
                        yield key, uncheckable("too-few-solutions", _TOO_FEW_SOLUTIONS, "simulation")


def record_table(
    audit: Audit,
    table: ReplicatedTable,
    places: Sequence[Place],
    amend: Callable[[str, Finding], Finding],
    formulas: Mapping[str, FaultyFormula] | None = None,
) -> None:
    """Judge these places of a table, and its series. `amend` may add what else is known of the value with a key."""
    simulated = SimulatedTable(TableReadings(table, places), audit.__getitem__)
    for key, finding in simulated.findings():
        audit.record(key, {simulated.judge.reading: amend(key, finding)})
    audit.record_series(simulated.judge, simulated.clues(formulas))
