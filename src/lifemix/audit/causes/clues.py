"""What a paper's checks tell the search for causes, and the search over all of a paper's values and series."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from lifemix.audit.cause import POSSIBLE, Cause, Replay, Search, match_chance
from lifemix.audit.causes.alterations import Alteration
from lifemix.audit.causes.equations import PrintedEstimate
from lifemix.audit.causes.estimates import search_estimate
from lifemix.audit.causes.recurrence import Simulated
from lifemix.audit.causes.series import Clues, search_series
from lifemix.audit.causes.values import Suspect, search_values
from lifemix.audit.ledger import Ledger
from lifemix.audit.printed import Implied
from lifemix.audit.rules import Finding, show
from lifemix.audit.series import Judge, Judged
from lifemix.audit.slips import pen_slip
from lifemix.sample import Sample

Recompute = Callable[[Callable[[Sample], Sample]], tuple[float, float]]
"""From a change of the data to the least and the greatest that a value could then be."""
_SOUGHT = ("unexplained", "misprint", "impossible")  # any other reason already says why


class Verdict(NamedTuple):
    """A value's finding under the reading that decides it, and the result that it belongs to."""

    finding: Finding
    reading: str
    result: str


class _Estimate(NamedTuple):
    keys: Mapping[str, str]
    under: Callable[[str], PrintedEstimate]


class Casebook:
    """Of one paper."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._sizes: dict[str, int | None] = {}
        self._rivals: dict[str, Mapping[str, float]] = {}
        self._estimates: list[_Estimate] = []
        self._dependents: dict[str, tuple[str, Recompute]] = {}
        self._series: dict[str, tuple[Judge, Clues]] = {}

    def value(self, key: str, sample_size: int | None, rivals: Mapping[str, float]) -> None:
        self._sizes[key], self._rivals[key] = sample_size, rivals

    def estimate(self, keys: Mapping[str, str], under: Callable[[str], PrintedEstimate]) -> None:
        """The ledger keys of a maximum-likelihood estimate, by symbol, and the estimate `under` a reading."""
        self._estimates.append(_Estimate(keys, under))

    def dependent(self, key: str, data: str, recompute: Recompute) -> None:
        """A value from the same `data` as an estimate. If altered data explain that, they are tried on this too."""
        self._dependents[key] = data, recompute

    def series(self, judge: Judge, clues: Mapping[str, Clues]) -> None:
        """A series without clues has at least its digits."""
        for name, series in judge.series.items():
            self._series[name] = (
                judge,
                clues.get(name) or Clues([Simulated(key, self._ledger[key], name) for key in series.keys]),
            )

    def _source(self, key: str) -> str:
        return self._ledger.rows[key]["source"]

    def _of_estimate(self, estimate: _Estimate, verdicts: Mapping[str, Verdict], search: Search) -> dict[str, Search]:
        """Each differing value gets the estimate's cause, or else a slip of its own."""
        if cause := search.cause:
            values = {estimate.keys[symbol]: replay for symbol, replay in cause.values.items()}
            search = search._replace(cause=replace(cause, values=values))
        searches = {}
        for key in (key for key in estimate.keys.values() if verdicts[key].finding.verdict == "differs"):
            slip = pen_slip(self._ledger[key], verdicts[key].finding.computed or 0.0, key)
            searches[key] = Search.best([search.cause, slip and slip.among(len(estimate.keys))], search.tried)
        return searches

    def _suspect(self, key: str, verdicts: Mapping[str, Verdict]) -> Suspect:
        elsewhere = {
            f"{row['source']} ({row['quantity']})": self._ledger[other]
            for other, row in self._ledger.rows.items()
            if other != key and verdicts[other].finding.basis != "simulation"
        }
        right = verdicts[key].finding.computed or 0.0
        return Suspect(self._ledger[key], right, self._sizes.get(key), self._rivals.get(key, {}), elsewhere)

    def _carried(self, key: str, right: float, source: str, alteration: Alteration, search: Search) -> Search:
        low, high = self._dependents[key][1](alteration.apply)
        printed, value = self._ledger[key], show(low, 4) if show(low, 4) == show(high, 4) else ""
        account = f"the {alteration.name} that explains {source} gives {value or f'{show(low, 4)} to {show(high, 4)}'}"
        if not printed.meets(low, high):
            return search._replace(remark=f"{account} here")
        near = Implied(printed.text, ends=(min(low, printed.interval[0]), max(high, printed.interval[1])))
        statement = f"{account}, {'as printed' if value else 'which takes in the printed value'}"
        replay = Replay(right, min(max(printed.value, low), high))
        chance = match_chance(near, right)
        cause = Cause(alteration.kind, alteration.name, statement, chance, {key: replay}, alteration.detail)
        if chance > POSSIBLE:
            return search._replace(remark=f"{statement}, though so wide a range proves little")
        return Search.best([search.cause, cause], search.tried)

    def search_values(self, verdicts: Mapping[str, Verdict]) -> dict[str, Search]:
        """By key, for each value that differs and does not come from a simulation."""
        searches, alterations = dict[str, Search](), dict[str, tuple[str, Alteration]]()
        for estimate in self._estimates:
            if differing := [key for key in estimate.keys.values() if verdicts[key].finding.verdict == "differs"]:
                printed = estimate.under(verdicts[differing[0]].reading)
                search, alteration = search_estimate(printed)
                searches |= self._of_estimate(estimate, verdicts, search)
                if alteration and printed.data:
                    alterations[printed.data] = self._source(differing[0]), alteration
        by_result: dict[str, dict[str, Suspect]] = {}
        for key, (finding, _, result) in verdicts.items():
            if finding.cause:
                (replay,) = finding.cause.values.values()  # the rule did not know the key
                searches[key] = Search.best([replace(finding.cause, values={key: replay})], ())
            elif key not in searches and _is_sought(finding):
                by_result.setdefault(result, {})[key] = self._suspect(key, verdicts)
        for suspects in by_result.values():
            searches |= search_values(suspects)
            for key in (key for key in suspects if self._dependents.get(key, ("",))[0] in alterations):
                source, alteration = alterations[self._dependents[key][0]]
                searches[key] = self._carried(key, suspects[key].right, source, alteration, searches[key])
        return searches

    def _other_tables(self, name: str, judged: Mapping[str, Judged]) -> Mapping[str, list[Simulated]]:
        """Of two series that differ and share digits, only the later is said to repeat the other."""
        order, own_source = list(self._ledger.rows), self._source(judged[name].series.keys[0])
        tables: dict[str, list[Simulated]] = {}
        for other, (_, clues) in self._series.items():
            first_key = judged[other].series.keys[0]
            earlier = order.index(first_key) < order.index(judged[name].series.keys[0])
            if self._source(first_key) != own_source and (earlier or judged[other].verdict != "differs"):
                tables.setdefault(self._source(first_key), []).extend(clues.values)
        return {source: values for source, values in tables.items() if values}

    def search_series(self, judged: Mapping[str, Judged]) -> Iterator[tuple[str, Search]]:
        for name, (judge, clues) in self._series.items():
            if judged[name].verdict == "differs":
                yield name, search_series(judge, name, clues, self._other_tables(name, judged))


def _is_sought(finding: Finding) -> bool:
    computed = finding.computed is not None and math.isfinite(finding.computed)
    return finding.verdict == "differs" and finding.basis != "simulation" and finding.reason in _SOUGHT and computed
