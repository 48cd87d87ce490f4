"""A simulated table judged whole: one reading for all of it, and a verdict for each series of its values."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Literal, NamedTuple

import numpy as np

from lifemix.audit.joint import LEVEL, Entries, Entry, Law, Test
from lifemix.audit.printed import Printed
from lifemix.audit.rules import show
from lifemix.audit.sampling import TAIL
from lifemix.audit.truncations import Truncated
from lifemix.audit.wording import Glossary, in_words
from lifemix.text.words import by_number, listed

TENFOLD = 10.0
ROOM = 0.05
"""A p-value that fits with room to spare."""
_NEAR = 5.0  # a p-value within this factor of the level may change sides under another seed
_DEPARTURES = {"low": "too small", "high": "too large", "scattered": "too scattered"}

Reading = Mapping[str, Law | Truncated]
"""By series, what it should look like. A series is absent if too few of our samples gave it values."""


def entry(printed: Printed) -> Entry:
    return Entry(printed.value, *printed.interval)


@dataclass(frozen=True)
class Slot:
    """Where a tested number stands: in which `column` (a parameter, say) and `row`, and at which sample size."""

    column: str
    row: str
    size: int
    line: str = ""
    """Numbers of one line differ in their size alone."""


@dataclass(frozen=True)
class Series:
    """The values of one table that share an estimator and a kind.

    `keys` are their ledger keys. The numbers that are tested, `entries`, are the same, or made from them.
    """

    name: str
    kind: str
    """What its values are, in the plural: estimates, variances, coverages, widths."""
    keys: Sequence[str]
    entries: Entries
    slots: Mapping[str, Slot]
    tested: str
    """What the entries are, in the plural."""
    as_printed: bool = True
    """Whether the entries are the printed numbers themselves."""


class Spread(NamedTuple):
    """The middle and the ends of an entry's simulated range, and its true value if it has one."""

    centre: float
    low: float
    high: float
    truth: float | None


def _spreads(law: Law | Truncated) -> Iterator[tuple[str, Spread]]:
    """For an improper posterior, over all the truncations that we simulated."""
    for ladder in [own[1:] for own in law.ladders] if isinstance(law, Truncated) else [[cell] for cell in law.cells]:
        shares = [0.5, TAIL, 1 - TAIL]
        ends = np.array([np.quantile(cell.draws, shares, axis=0, method="inverted_cdf") for cell in ladder])
        names, truths = ladder[0].names, ladder[0].truths
        columns = ends[len(ladder) // 2, 0], ends[:, 1].min(axis=0), ends[:, 2].max(axis=0)
        for at, name in enumerate(names):
            centre, low, high = (float(column[at]) for column in columns)
            yield name, Spread(centre, low, high, None if truths is None else float(truths[at]))


@dataclass(frozen=True)
class Judged:
    """A series' verdict. `evidence` is a clause, without a capital or a full stop."""

    series: Series
    verdict: Literal["consistent", "differs", "uncheckable"]
    evidence: str
    reading: str = ""
    reason: str = ""
    test: Test | None = None
    factor: tuple[float, float, float] | None = None
    """The estimate and its 99% interval."""
    ranges: Mapping[str, Spread] = field(default_factory=dict)
    faulted: Collection[str] = ()
    """The keys of the values that a verdict of `differs` bears on: not those that were left untested, or that pass."""
    example: str = ""
    """A clause with one printed value and ours, which is typical of a difference in level."""

    @property
    def edge(self) -> bool:
        return self.test is not None and 1 / _NEAR < self.test.p / LEVEL < _NEAR


class Judge:
    """`readings` come in order, the most natural first. An `unusual` one needs the support of the estimates."""

    def __init__(
        self, series: Sequence[Series], readings: Mapping[str, Reading], unusual: Collection[str] = ()
    ) -> None:
        self._unusual = unusual
        self.series, self.readings = {one.name: one for one in series}, readings
        self.entries = {name: value for one in series for name, value in one.entries.items()}
        self.test = cache(lambda law: law.test(self.entries))
        self.fails = cache(lambda law: law.rejects(self.entries))

    def _supported(self, reading: str) -> bool:
        """Whether the estimates themselves call for a reading: they fit it with room to spare, and not the first."""
        first, own = next(iter(self.readings.values())), self.readings[reading]
        names = [name for name in own if self.series[name].kind == "estimates" and isinstance(first[name], Law)]
        return any(self.test(first[n]).p < ROOM for n in names) and all(self.test(own[n]).p >= ROOM for n in names)

    def _failing(self, reading: str, most: float = math.inf, but: str = "") -> list[str] | None:
        """The series that fail under a reading, or None as soon as they are more than `most`."""
        # Changed estimates would be judged afresh, so their support is not asked for when they are left out.
        asked = reading in self._unusual and not (but and self.series[but].kind == "estimates")
        if asked and not self._supported(reading):
            return None
        found = []
        for name in self.readings[reading]:
            if name != but and self.fails(self.readings[reading][name]):
                found.append(name)
                if len(found) > most:
                    return None
        return found

    @cached_property
    def reading(self) -> str:
        """The first reading under which the fewest series fail.

        A later one under which the same series fail takes its place if it leaves clearly fewer values outside.
        """
        step = max(len(self.entries) // 10, 2)
        best, failing, outside = "", list(self.series), math.inf
        for name, laws in self.readings.items():
            own = self._failing(name, len(failing))
            if own is None or (best and len(own) == len(failing) and own != failing):
                continue
            missed = sum(self.test(law).outside for law in laws.values()) // step
            if not best or (len(own), missed) < (len(failing), outside):
                best, failing, outside = name, own, missed
            if not failing and not outside:
                break
        return best

    @property
    def failing(self) -> list[str]:
        return (self._failing(self.reading) or []) if self.readings else []

    def allowed(self, name: str) -> Iterator[str]:
        """The readings that suit the table's other series as well as the deciding one does."""
        most = len(self._failing(self.reading, but=name) or ())
        yield self.reading
        yield from (r for r in self.readings if r != self.reading and self._failing(r, most, name) is not None)

    def accepts(self, name: str, entries: Entries, readings: Sequence[str], least: float = LEVEL) -> bool:
        """Whether a series would pass under one of these readings, had it these entries."""
        laws = dict.fromkeys(self.readings[reading][name] for reading in readings)
        return any(not law.rejects({**self.entries, **entries}, least) for law in laws)

    def _sees_tenfold(self, name: str) -> bool:
        """Whether the test rules out that the series is ten times too small, and that it is ten times too large."""
        entries = self.series[name].entries
        scaled = [{key: value.times(factor) for key, value in entries.items()} for factor in (TENFOLD, 1 / TENFOLD)]
        readings = list(self.allowed(name))
        return not any(self.accepts(name, own, readings) for own in scaled)

    def verdict(self, name: str) -> tuple[Literal["consistent", "differs", "uncheckable"], str]:
        """With its reason."""
        law = self.readings[self.reading].get(name) if self.readings else None
        if law is None:
            return "uncheckable", "too-few-solutions"
        if self.fails(law):
            return "differs", "too-" + self.test(law).departure
        if isinstance(law, Truncated):
            return "uncheckable", "improper-posterior"
        return ("consistent", "") if self._sees_tenfold(name) else ("uncheckable", "no-power")

    def _other_readings(self, name: str, glossary: Glossary) -> str:
        fitting = (reading for reading, laws in self.readings.items() if not self.fails(laws[name]))
        if other := next(fitting, None):
            return f"alone they would fit the reading “{in_words(other, glossary)}”, but the rest of the table does not"
        if len(self.readings) == 2:
            return "neither of the two readings that we tried gives them"
        return f"none of the {len(self.readings)} readings that we tried gives them" if len(self.readings) > 1 else ""

    def _faulted(self, series: Series, law: Law | Truncated) -> Collection[str]:
        if isinstance(law, Truncated):
            failing = [name for name, test in law.by_parameter(self.entries).items() if test.fails]
            return [key for key, parameter in law.parameters.items() if parameter in failing]
        untested = set(series.entries) - {name for cell in law.cells for name in cell.names}
        return [key for key in series.keys if key not in untested]

    def judged(self, name: str, glossary: Glossary | None = None) -> Judged:
        series, (verdict, reason) = self.series[name], self.verdict(name)
        if reason == "too-few-solutions":
            return Judged(series, verdict, "too few of our samples gave these estimates a finite value", reason=reason)
        law = self.readings[self.reading][name]
        test, count = self.test(law), sum(len(cell.names) for cell in law.cells)
        subject, ranges, factor = f"the {count} {series.tested}", dict(_spreads(law)), None
        if isinstance(law, Law):
            factor = law.factor(self.entries, test.fails and test.departure == "close")
            evidence = _in_words(subject, test, factor, law.cells[0].truths is not None)
        else:
            evidence = _truncated_in_words(subject, law.by_parameter(self.entries))
        if not test.fails:
            weak = ", but our test could not rule out a tenfold error" if reason == "no-power" else ""
            return Judged(
                series, verdict, f"{evidence} (p {_p(test.p)}){weak}", self.reading, reason, test, factor, ranges
            )
        # The verdict rests on every reading that the table allows, and so does its p-value.
        tests = [self.test(self.readings[reading][name]) for reading in self.allowed(name)]
        test = test._replace(p=max(each.p for each in tests), shared_p=max(each.shared_p for each in tests))
        evidence += f" (p {_p(test.p)}{' under the kindest reading' if len(self.readings) > 1 else ''})"
        evidence = "; ".join(filter(None, [evidence, self._other_readings(name, glossary or {})]))
        faulted = self._faulted(series, law)
        example = _example(series, ranges, test.departure) if factor else ""
        return Judged(series, verdict, evidence, self.reading, reason, test, factor, ranges, faulted, example)


def _p(p: float) -> str:
    return "< 1e-9" if p < 1e-9 else f"= {p:.2g}"


def ratio(factor: float) -> str:
    """A factor for a sentence, to two digits, or to three if it is near 1."""
    if 1e-12 < factor < 0.1:
        return f"1/{float(f'{1 / factor:.2g}'):,.0f}"
    if 10 < factor < 1e7:
        return f"{float(f'{factor:.2g}'):,.0f}"
    return show(factor, 2 if abs(factor - 1) > 0.2 else 3)


def _times(factor: tuple[float, float, float]) -> str:
    """As in "1/14 of what it gives, with a 99% interval of 1/20 to 1/10"."""
    if not 0 < factor[0] < math.inf:
        return f"{'below' if factor[0] == 0 else 'above'} anything that it gives"
    size = f"{ratio(factor[0])} {'of' if '/' in ratio(factor[0]) else 'times'} what it gives"
    return f"{size}, with a 99% interval of {ratio(factor[1])} to {ratio(factor[2]).replace('infinite', 'infinity')}"


def _in_words(subject: str, test: Test, factor: tuple[float, float, float], truth: bool) -> str:
    source = "the simulation described"
    if not test.fails:
        return f"{subject} fit {source}: they are {_times(factor)}"
    if test.departure == "close":
        centres = "the true values" if truth else "their expected values"
        return f"{subject} are too near {centres} to come from {source}: their errors are {_times(factor)}"
    if test.departure == "scattered":
        outside = by_number(test.outside, "1 lies outside its range", f"{test.outside} lie outside their ranges")
        alone = outside if test.outside else "no one of them lies outside its range"
        return f"{subject} are too scattered to come from {source}: {alone}, and together they are {_times(factor)}"
    return f"{subject} are, as a whole, {_DEPARTURES[test.departure]} to come from {source}: they are {_times(factor)}"


def _truncated_in_words(subject: str, tests: Mapping[str, Test]) -> str:
    by_departure: dict[str, list[str]] = {}
    for name, test in tests.items():
        if test.fails:
            by_departure.setdefault(_DEPARTURES[test.departure], []).append(name)
    if not by_departure:
        return f"some way of cutting off the improper prior could give {subject}, which does not confirm them"
    failing = listed([f"those of {listed(names)} are {departure}" for departure, names in by_departure.items()])
    return f"no way of cutting off the improper prior gives {subject}: under the kindest, {failing}"


def _example(series: Series, ranges: Mapping[str, Spread], departure: str) -> str:
    """The value whose ratio to our median is the middle one. Entries that are made from printed values give none."""
    ratios = {
        key: series.entries[key].value / spread.centre
        for key, spread in ranges.items()
        if key in series.keys and 0 < spread.centre < math.inf and series.as_printed
    }
    if departure not in ("low", "high") or not ratios:
        return ""
    key = sorted(ratios, key=ratios.__getitem__)[len(ratios) // 2]
    slot, printed = series.slots[key], series.entries[key].value
    place = f"{slot.column} at {slot.row.removeprefix('complete, ').replace('=', ' = ')}"
    return f"the paper prints {show(printed, 7)} for {place}, where our median is {show(ranges[key].centre, 3)}"
