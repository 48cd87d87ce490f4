"""The rows of a paper's files of findings, from its verdicts and their causes."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from lifemix.audit import claims
from lifemix.audit.cause import Cause, Search
from lifemix.audit.causes.clues import Verdict
from lifemix.audit.deciding import Readings
from lifemix.audit.joint import LEVEL
from lifemix.audit.ledger import Ledger
from lifemix.audit.rules import Finding, judge_value
from lifemix.audit.series import Judged
from lifemix.audit.wording import Glossary, in_words, reading_clause
from lifemix.text.words import listed, sentences

Row = dict[str, Any]
_NOTHING = Search(None, ())
_OWN_FAULTS = ("misprint", "impossible")  # these do not rest on the chance of a series' test


def _columns(finding: Finding) -> Row:
    return {field.name: getattr(finding, field.name) for field in fields(finding) if field.name != "cause"}


def _cause_columns(cause: Cause | None) -> Row:
    return {
        "cause": cause.name if cause and cause.named else "",
        "possible_cause": cause.name if cause and not cause.named else "",
        "chance": cause and cause.chance,
    }


def _assuming(assumptions: list[str]) -> str:
    return f"we assume that {listed(assumptions).replace('; and ', '; and that ')}" if assumptions else ""


@dataclass(frozen=True)
class Settled:
    """An audit whose readings are decided, and whose causes have been sought. Keys are the ledger's."""

    ledger: Ledger
    readings: Mapping[str, Readings]
    verdicts: Mapping[str, Verdict]
    series: Mapping[str, Judged]
    searches: Mapping[str, Search]
    """By the key of a value."""
    series_searches: Mapping[str, Search]
    assumptions: Mapping[str, list[str]]
    glossary: Glossary

    def _explained(self, key: str) -> Finding:
        """A cause changes the reason, and never the verdict. A misprint is said only with a cause that shows it."""
        finding, cause = self.verdicts[key].finding, self.searches.get(key, _NOTHING).cause
        if finding.verdict != "differs":
            return finding
        if cause and cause.named and cause.misprint:
            if finding.reason in ("not-the-maximum", "impossible") and finding.computed is not None:
                finding = replace(finding, evidence=judge_value(self.ledger[key], finding.computed).evidence)
            return replace(finding, reason="misprint")
        if finding.reason in ("misprint", "unexplained"):
            return replace(finding, reason="other-analysis" if cause and cause.named else "unexplained")
        return finding

    def _claim(self, key: str, judged: Judged | None) -> Row:
        finding, (_, reading, result), paper = self._explained(key), self.verdicts[key], self.ledger.paper
        search, assumptions = self.searches.get(key, _NOTHING), self.assumptions.get(key, [])
        row: Row = self.ledger.rows[key] | _columns(finding) | {"paper": paper, "format": claims.FORMAT}
        row |= dict(zip(("computed_low", "computed_high"), finding.noise or (), strict=False))
        faulted = bool(judged and key in judged.faulted)
        flags: Row = {"weak": str(finding.weak).lower(), "series_verdict": "differs" if faulted else ""}
        shown = claims.category(row | flags)
        if judged:
            row |= {"series": f"{paper}/{judged.series.name}", "series_verdict": judged.verdict}
            stands_alone = finding.reason in _OWN_FAULTS and judged.verdict != "differs"
            result = key if stands_alone else judged.series.name
            series_search = self.series_searches.get(judged.series.name, _NOTHING)
            if not search.cause and series_search.cause and key in series_search.cause.values:
                search = series_search
        under = reading_clause(self.readings[key], reading, self.glossary)
        return (
            row
            | _cause_columns(search.cause)
            | {
                "evidence": sentences(finding.evidence, under, _assuming(assumptions), search.clause()),
                "reading": reading,
                "reading_in_words": in_words(reading, self.glossary),
                "weak": finding.weak,
                "report_verdict": shown,
                "outcome": claims.outcome(shown),
                "result": f"{paper}/{result}",
                "assumption": "; ".join(assumptions),
            }
        )

    def claims(self) -> list[Row]:
        series_of = {key: judged for judged in self.series.values() for key in judged.series.keys}
        return [self._claim(key, series_of.get(key)) for key in self.ledger.rows]

    def series_rows(self) -> Iterator[Row]:
        for name, judged in self.series.items():
            keys, search, test = judged.series.keys, self.series_searches.get(name, _NOTHING), judged.test
            assumptions = list(dict.fromkeys(text for key in keys for text in self.assumptions.get(key, ())))
            if test and test.fails and test.shared_p >= LEVEL:
                assumptions.append(
                    f"each cell has a sample of its own (if cells of one size shared theirs, p = {test.shared_p:.2g})"
                )
            example = judged.example and f"for example, {judged.example}"
            yield {
                "id": f"{self.ledger.paper}/{name}",
                "paper": self.ledger.paper,
                "source": self.ledger.rows[keys[0]]["source"],
                "values": len(keys),
                "verdict": judged.verdict,
                "p_value": test and test.p,
                "reading": judged.reading,
                "reading_in_words": in_words(judged.reading, self.glossary),
                "evidence": sentences(judged.evidence, example, _assuming(assumptions), search.clause()),
                "reason": judged.reason,
                "kind": judged.series.kind,
                "tested": judged.series.tested,
                "edge": judged.edge,
                "format": claims.FORMAT,
                "assumption": "; ".join(assumptions),
                "example": judged.example,
                **dict(zip(("factor", "low", "high"), judged.factor or (), strict=False)),
                **_cause_columns(search.cause),
            }

    def _cause_row(self, key: str, result: str, cause: Cause) -> Row:
        right, replayed = cause.values.get(key, (None, None))
        return {
            "claim": self.ledger.rows[key]["id"],
            "result": f"{self.ledger.paper}/{result}",
            "kind": cause.kind,
            "cause": cause.name,
            "named": cause.named,
            "chance": cause.chance,
            "statement": cause.statement,
            "printed": self.ledger.rows[key]["printed"],
            "right": self.verdicts[key].finding.computed if right is None else right,
            "replayed": replayed,
            "detail": json.dumps(cause.detail),
        }

    def causes(self) -> Iterator[Row]:
        """A row for each value that a cause accounts for, with what it takes to replay it."""
        results = {row["id"]: row["result"].removeprefix(f"{self.ledger.paper}/") for row in self.claims()}
        for key, (cause, *_) in self.searches.items():
            if cause:
                yield self._cause_row(key, results[self.ledger.rows[key]["id"]], cause)
        for name, (cause, *_) in self.series_searches.items():
            if cause:
                yield from (self._cause_row(key, name, cause) for key in cause.values or self.series[name].series.keys)

    def ranges(self) -> Iterator[Row]:
        for name, judged in self.series.items():
            for key, spread in judged.ranges.items():
                row = {"series": f"{self.ledger.paper}/{name}", "printed": judged.series.entries[key].value}
                yield row | asdict(judged.series.slots[key]) | spread._asdict()

    def reading_rows(self) -> Iterator[Row]:
        for key, row in self.ledger.rows.items():
            for name, finding in self.readings[key].items() if len(self.readings[key]) > 1 else ():
                words = {"reading": name, "reading_in_words": in_words(name, self.glossary)}
                reason = self._explained(key).reason if name == self.verdicts[key].reading else finding.reason
                # A slip is sought, and named with its chance, under the deciding reading alone.
                reason = "unexplained" if reason == "misprint" and name != self.verdicts[key].reading else reason
                yield _columns(finding) | words | {"id": row["id"], "reason": reason}
