"""Judge a table of simulated estimates and their variances: its series, and each value under its one reading."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from lifemix.audit.causes.recurrence import Simulated
from lifemix.audit.causes.series import Clues, Formula
from lifemix.audit.printed import Implied, Printed
from lifemix.audit.readings import Readings, Way
from lifemix.audit.record import Audit
from lifemix.audit.rules import Finding, show, uncheckable
from lifemix.audit.sampling import judge_simulated, sampling_range
from lifemix.audit.series import Judge, Series, Slot, entry
from lifemix.audit.tables import ESTIMATORS, Block, Place, Table
from lifemix.errors import FitError, ModelError
from lifemix.simulation.information import least_variances

STILL = 0.1
"""A Bayes weight does not move if the truncations' results differ by less than this share of its sampling spread."""


def _key(place: Place, kind: str) -> str:
    return place.key if kind == "estimates" else str(place.variance)


@cache
def _least_variances(table: Table, scheme: str, n: int, labels: str) -> dict[str, float]:
    cell = next(cell for cell in table.design.cells if (cell.scheme.name, cell.n, cell.labels) == (scheme, n, labels))
    try:
        return least_variances(table.design, cell)
    except (ModelError, FitError):  # the design is not regular
        return {}


class SimulatedTable:
    def __init__(self, readings: Readings, printed: Callable[[str], Printed]) -> None:
        self.readings, self.printed = readings, printed
        # The variance of a mean is seldom printed as "the variance", and would excuse any that is too small.
        unusual = {name for name, way in readings.ways.items() if way.bracket == "of the mean"}
        self.judge = Judge([self._series(name, *own) for name, own in readings.series.items()], readings.laws, unusual)

    def _blocks(self, estimator: str) -> dict[Block, list[Place]]:
        return {block: places for block, places in self.readings.blocks.items() if block.estimator == estimator}

    def _series(self, name: str, estimator: str, kind: str) -> Series:
        slots = {
            _key(place, kind): Slot(
                place.symbol, f"{place.scheme}, n={place.n}", place.n, f"{place.scheme}/{place.symbol}"
            )
            for places in self._blocks(estimator).values()
            for place in places
        }
        entries = {key: entry(self.printed(key)) for key in slots}
        as_printed = not any(isinstance(self.printed(key), Implied) for key in slots)
        return Series(name, kind, list(slots), entries, slots, f"{ESTIMATORS[estimator]} {kind}", as_printed)

    def _is_discrete(self, place: Place, kind: str) -> bool:
        """Whether the value is one of the few that our samples give again and again, as a share of n units is."""
        for labels in self.readings.table.labels:
            draws = self.readings.table.draws([place], labels, self.readings.priors(place.block, labels)[-1])
            values, counts = np.unique(np.float32(draws[kind == "variances"]), return_counts=True)
            if any(map(self.printed(_key(place, kind)).matches, values[counts > 1].tolist())):
                return True
        return False

    def clues(self, formulas: Mapping[str, Formula] | None = None) -> dict[str, Clues]:
        """By series. `formulas` are faulty ones that the estimates may have been computed with."""
        design, truths, clues = self.readings.table.design, self.readings.table.truths, {}
        population = str([part and part.to_dict() for part in (design.truth, design.stress)])
        for name, (estimator, kind) in self.readings.series.items():
            places = [(block, place) for block, places in self._blocks(estimator).items() for place in places]
            values = [
                Simulated(_key(place, kind), self.printed(_key(place, kind)), (population, block.n, estimator))
                for block, place in places
                if not isinstance(self.printed(_key(place, kind)), Implied) and not self._is_discrete(place, kind)
            ]
            if kind == "estimates":
                clues[name] = Clues(values, formulas=formulas or {})
            else:
                beside = {_key(place, kind): (self.printed(place.key), truths[place.symbol]) for _, place in places}
                clues[name] = Clues(values, beside)
        return clues

    def _point(self, way: Way, block: Block, kind: str) -> Iterator[Finding]:
        cell, draws = self.readings.cell(way, block, "", kind), self.readings.draws(block, way.labels, "", False)
        missing = draws.tried - len(draws.estimates)
        for place, column, estimates in zip(self.readings.blocks[block], cell.draws.T, draws.estimates.T, strict=True):
            printed, table = self.printed(_key(place, kind)), self.readings.table
            found = judge_simulated(printed, sampling_range(column, echo=cell.echo), way.entry(kind))
            evidence = found.evidence + f" ({missing} of {draws.tried} samples gave it no value)" * bool(missing)
            # The information bound is evidence in a regular model, for an estimate with next to no bias.
            if (
                (found.verdict, kind, block.estimator, missing) == ("differs", "variances", "mle", 0)
                and way.bracket != "of the mean"
                and np.isfinite(estimates).all()
                and abs(estimates.mean() - table.truths[place.symbol]) <= 0.25 * estimates.std()
                and printed.interval[1]
                < (least := _least_variances(table, *block[:2], way.labels).get(place.symbol, 0))
            ):
                evidence += f", and no unbiased estimate has a variance below {show(least, 3)}"
                found = replace(found, reason="below-information-bound")
            yield replace(found, evidence=evidence)

    def _still(self, block: Block, labels: str, kind: str) -> list[bool]:
        priors = [name for name in self.readings.priors(block, labels) if name in self.readings.table.design.priors]
        each = [np.asarray(self.readings.draws(block, labels, name, False)[kind == "variances"]) for name in priors]
        if len(each) < 2 or len(set(map(len, each))) > 1:
            return [False] * each[0].shape[1]
        spread = np.subtract(*np.quantile(each[0], [0.84, 0.16], axis=0)) / 2
        return (np.quantile(np.ptp(each, axis=0), 0.99, axis=0) <= STILL * spread).tolist()

    def _bayes(self, way: Way, block: Block, kind: str) -> Iterator[Finding]:
        """A weight that does not move with the truncation is judged as usual. Otherwise our ranges are only shown."""
        cells = {name: self.readings.cell(way, block, name, kind) for name in self.readings.priors(block, way.labels)}
        first, still = next(iter(self.readings.table.design.priors)), self._still(block, way.labels, kind)
        for at, place in enumerate(self.readings.blocks[block]):
            printed, proper = self.printed(_key(place, kind)), self.readings.proper(place.symbol)
            ranges = {name: sampling_range(cell.draws[:, at], echo=cell.echo) for name, cell in cells.items()}
            if proper and still[at]:
                found = judge_simulated(printed, ranges[first], f"wherever we cut off the prior, {way.entry(kind)}")
            else:
                low, high = min(own.low for own in ranges.values()), max(own.high for own in ranges.values())
                evidence = (
                    f"the posterior is improper; the printed value lies {'in' if printed.meets(low, high) else 'out'}"
                    f"side the {show(low, 3)} to {show(high, 3)} that we get by cutting off its prior"
                )
                centre, noise = ranges[first].centre, ranges[first].noise
                found = Finding(
                    "uncheckable", "simulation", evidence, centre, low, high, "improper-posterior", noise=noise
                )
            yield self._least_risk(place, found) if proper and kind == "variances" and way.samples == 1 else found

    def _least_risk(self, place: Place, found: Finding) -> Finding:
        """Under a uniform prior, a weight's risk is at least mean (1 - mean) / (n + 3), whatever the other priors are.

        Given every unit's component the weight is a beta of total n + 2, and not knowing them can only add variance.
        """
        floor = min(mean * (1 - mean) for mean in self.printed(place.key).interval) / (place.n + 3)
        if self.printed(str(place.variance)).interval[1] >= floor:
            return found
        evidence = (
            f"under the uniform prior, a weight with the printed estimate has a posterior variance of at least "
            f"{show(floor, 3)}, whatever the data and the other priors"
        )
        return replace(found, verdict="differs", reason="impossible", evidence=evidence)

    def findings(self) -> Iterator[tuple[str, Finding]]:
        """Each value's own, by its key."""
        chosen = self.readings.ways.get(self.judge.reading, Way(self.readings.table.labels[0]))
        for estimator, kind in self.readings.series.values():
            way, rule = chosen.as_for(estimator, kind), self._bayes if estimator == "bayes" else self._point
            for block, places in self._blocks(estimator).items():
                keys = [_key(place, kind) for place in places]
                if self.readings.testable(way, block):
                    yield from zip(keys, rule(way, block, kind), strict=True)
                else:
                    evidence = (
                        "too few of our samples gave this estimate a finite value, so there is no range to hold it to"
                    )
                    yield from ((key, uncheckable("too-few-solutions", evidence, "simulation")) for key in keys)


def record_table(
    audit: Audit,
    table: Table,
    places: Sequence[Place],
    amend: Callable[[str, Finding], Finding],
    formulas: Mapping[str, Formula] | None = None,
) -> None:
    """Judge these places of a table, and its series. `amend` may add what else is known of the value with a key."""
    whole = SimulatedTable(Readings(table, places), audit.__getitem__)
    for key, found in whole.findings():
        audit.record(key, {whole.judge.reading: amend(key, found)})
    audit.record_series(whole.judge, whole.clues(formulas))
