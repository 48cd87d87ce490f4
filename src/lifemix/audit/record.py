"""One paper's audit: the findings that are recorded against its ledger, and the files that they make."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Literal

from lifemix.audit import claims
from lifemix.audit.causes import Column, explained, with_repeats
from lifemix.audit.deciding import Readings, decided
from lifemix.audit.ledger import Ledger
from lifemix.audit.rules import Finding
from lifemix.audit.series import Judge, Judged
from lifemix.audit.slips import CHANCE, copies, general_slip, general_slips
from lifemix.errors import DataError
from lifemix.text.files import write_rows

Row = dict[str, Any]
_OUTCOMES = {True: "holds", False: "does not hold", None: "not testable"}


def _sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def _evidence(readings: Readings, deciding: str, found: Finding) -> str:
    if len(readings) == 1:
        return _sentence(found.evidence)
    clause = f"under the reading '{deciding}', {found.evidence}"
    if found.verdict != "differs":
        first = next(iter(readings))
        return _sentence(clause + f"; under '{first}' it differs" * (readings[first].verdict == "differs"))
    if other := next((name for name, own in readings.items() if own.verdict != "differs"), None):
        return _sentence(f"{clause}; on its own it would pass under '{other}', which suits the rest less well")
    return _sentence(f"{clause}; none of the {len(readings)} readings gives it")


class Audit(Ledger):
    def __init__(self, path: Path, rows: list[dict[str, str]] | None = None) -> None:
        super().__init__(path, rows)
        self._findings: dict[str, Readings] = {}
        self._clues: dict[str, tuple[int | None, Mapping[str, float]]] = {}
        self._series: list[Judged] = []
        self._columns: list[Column] = []
        self._conclusions: list[Row] = []
        self._topics: list[Row] = []

    def record(
        self, key: str, findings: Finding | Readings, n: int | None = None, others: Mapping[str, float] | None = None
    ) -> None:
        """Note the finding for one value, or one finding per reading.

        If it stays unexplained, slips that involve its sample size `n` are tried too, and so are `others`, by name.
        """
        self[key]
        if key in self._findings:
            raise DataError(f"{self.paper}/{key} is judged twice")
        self._findings[key] = {"": findings} if isinstance(findings, Finding) else dict(findings)
        self._clues[key] = n, others or {}

    def record_all(self, prefix: str, finding: Finding) -> None:
        for name in self.under(prefix):
            self.record(f"{prefix}/{name}", finding)

    def record_group(self, prefix: str, readings: Mapping[str, Mapping[str, Finding]]) -> None:
        """Note the findings for the parts of one estimate, which come by reading first and by name second."""
        for name in self.under(prefix):
            self.record(f"{prefix}/{name}", {reading: group[name] for reading, group in readings.items()})

    def record_series(self, judge: Judge, columns: Iterable[Column] = ()) -> None:
        """Note a table's series. Their reading decides its values too. `columns` are looked for in other tables."""
        self._series += [explained(judge, name) for name in judge.series]
        self._columns += columns

    @property
    def series(self) -> Sequence[Judged]:
        return self._series

    def conclude(
        self,
        source: str,
        statement: str,
        holds: bool | None,
        evidence: str,
        kind: Literal["conclusion", "check"] = "conclusion",
    ) -> None:
        """Note the test of a conclusion; `holds` is None if the test cannot tell.

        A "check" is not the paper's conclusion, but our own test that something it prints is what it is said to be.
        """
        row = {"source": source, "conclusion": statement, "outcome": _OUTCOMES[None if holds is None else bool(holds)]}
        self._conclusions.append(row | {"evidence": _sentence(evidence), "kind": kind})

    def topic(self, subject: str, keys: str, figure: str = "", conclusions: str = "", stake: str = "") -> None:
        """Name values that make one finding, if any of them differs. Without a `figure`, it shows their series'.

        `keys` and `conclusions` are regular expressions, for the values and for the conclusions that rest on them.
        `stake` says what else rests on them.
        """
        self._topics.append(
            {"subject": subject, "keys": keys, "figure": figure, "conclusions": conclusions, "stake": stake}
        )

    def _deciding(self) -> dict[str, str]:
        found = {key: one.reading for one in self._series if one.reading for key in one.series.keys}
        by_source: dict[str, dict[str, Readings]] = {}
        for key in (key for key in self.rows if key not in found):
            by_source.setdefault(self.rows[key]["source"], {})[key] = self._findings[key]
        return found | {key: reading for values in by_source.values() for key, reading in decided(values)}

    def _with_slip(self, key: str, found: Finding) -> Finding:
        """The search that a series gets, for a value from data that nothing else explains."""
        if (found.reason, found.basis) != ("unexplained", "data") or found.computed is None:
            return found
        elsewhere = {
            f"{row['source']} ({row['quantity']})": self[other]
            for other, row in self.rows.items()
            if other != key and next(iter(self._findings[other].values())).basis != "simulation"
        }
        n, others = self._clues[key]
        candidates = {**others, **general_slips(found.computed, n), **copies(self[key], elsewhere)}
        name, chance = general_slip(self[key], candidates) or ("", 1.0)
        if chance > CHANCE:
            return replace(found, evidence=f"{found.evidence}; no general slip or repeated value explains it")
        remark = f"; the printed value is {name}, and such slips match {chance:.1%} of numbers within a factor of 2"
        return replace(found, reason="misprint", evidence=found.evidence + remark)

    def _claims(self, series: Sequence[Judged]) -> Iterator[Row]:
        deciding = self._deciding()
        homes = {key: one for one in series for key in one.series.keys}
        for key, row in self.rows.items():
            readings, reading = self._findings[key], deciding[key]
            found = self._with_slip(key, readings[reading])
            own = {"evidence": _evidence(readings, reading, found), "reading": reading, "weak": found.weak}
            own |= dict(zip(("computed_low", "computed_high"), found.noise or (), strict=False))
            if key in homes:
                own |= {"series": f"{self.paper}/{homes[key].series.name}", "series_verdict": homes[key].verdict}
            yield row | asdict(found) | own | {"paper": self.paper, "format": claims.FORMAT}

    def claims(self) -> list[Row]:
        return list(self._claims(with_repeats(self._series, self._columns)))

    def _series_row(self, one: Judged) -> Row:
        keys = one.series.keys
        row = {"id": f"{self.paper}/{one.series.name}", "paper": self.paper, "source": self.rows[keys[0]]["source"]}
        return (
            row
            | {"values": len(keys), "verdict": one.verdict, "p_value": one.test and one.test.p, "reading": one.reading}
            | {"evidence": _sentence(one.evidence), "kind": one.series.kind, "tested": one.series.tested}
            | dict(zip(("factor", "low", "high"), one.factor or (), strict=False))
            | {"reason": one.reason, "cause": one.cause, "edge": one.edge, "format": claims.FORMAT}
        )

    def _ranges(self) -> Iterator[Row]:
        for one in self._series:
            for name, spread in one.ranges.items():
                row = {"series": f"{self.paper}/{one.series.name}", "printed": one.series.entries[name].value}
                yield row | asdict(one.series.slots[name]) | spread._asdict()

    def write(self, folder: Path) -> None:
        """The files of `claims.FINDINGS`. Every row of the ledger must have been judged."""
        if missing := [key for key in self.rows if key not in self._findings]:
            raise DataError(f"{self.path}: no check judges {', '.join(missing[:5])}")
        series = with_repeats(self._series, self._columns)
        rows: dict[str, Iterable[Row]] = {
            "claims.csv": self._claims(series),
            "series.csv": map(self._series_row, series),
            "ranges.csv": self._ranges(),
            "readings.csv": (
                asdict(found) | {"id": row["id"], "reading": name}
                for key, row in self.rows.items()
                for name, found in self._findings[key].items()
                if len(self._findings[key]) > 1
            ),
            "conclusions.csv": self._conclusions,
            "topics.csv": self._topics,
        }
        for name, columns in claims.FINDINGS.items():
            write_rows(folder / name, columns, rows[name])
