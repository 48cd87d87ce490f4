"""The rows of a paper's files of findings, from its verdicts and their causes."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from lifemix.audit import claims
from lifemix.audit.cause import Cause, CauseSearch, Replay
from lifemix.audit.causes.clues import Decision
from lifemix.audit.deciding import FindingsByReading
from lifemix.audit.joint import LEVEL
from lifemix.audit.ledger import Ledger
from lifemix.audit.rules import Finding, judge_value
from lifemix.audit.series import SeriesFinding
from lifemix.audit.wording import Glossary, in_words, reading_clause
from lifemix.text.words import listed, sentences

Row = dict[str, Any]
_NOT_SOUGHT = CauseSearch(None, ())
_FAULTS_OF_A_VALUE = ("misprint", "impossible")
"""A value that differs for such a reason is a result of its own, even in a series that passes."""


def _finding_columns(finding: Finding) -> Row:
    return {field.name: getattr(finding, field.name) for field in fields(finding) if field.name != "cause"}


def _cause_columns(cause: Cause | None) -> Row:
    return {
        "cause": cause.name if cause and cause.named else "",
        "possible_cause": cause.name if cause and not cause.named else "",
        "chance": cause.chance if cause else None,
    }


def _assuming(assumptions: list[str]) -> str:
    return f"we assume that {listed(assumptions).replace('; and ', '; and that ')}" if assumptions else ""


@dataclass(frozen=True)
class Settled:
    """An audit whose readings are decided, and whose causes have been sought.

    `series` and `series_searches` are by the name of a series, and the other mappings by the key of a value.
    """

    ledger: Ledger
    findings: Mapping[str, FindingsByReading]
    decisions: Mapping[str, Decision]
    series: Mapping[str, SeriesFinding]
    searches: Mapping[str, CauseSearch]
    series_searches: Mapping[str, CauseSearch]
    assumptions: Mapping[str, list[str]]
    glossary: Glossary

    def _explained(self, key: str) -> Finding:
        """The deciding finding, with its cause taken into account. That may change its reason, and never its verdict.

        "Misprint" is said only with a named cause that shows it.
        """
        finding, cause = self.decisions[key].finding, self.searches.get(key, _NOT_SOUGHT).cause
        if finding.verdict != "differs":
            return finding
        if cause and cause.named and cause.misprint:
            if finding.reason in ("not-the-maximum", "impossible") and finding.computed is not None:
                # The estimate may have been right, so the evidence no longer speaks of its likelihood.
                finding = replace(finding, evidence=judge_value(self.ledger[key], finding.computed).evidence)
            return replace(finding, reason="misprint")
        if finding.reason in ("misprint", "unexplained"):
            return replace(finding, reason="other-analysis" if cause and cause.named else "unexplained")
        return finding

    def _search_for(self, key: str, in_series: SeriesFinding | None) -> CauseSearch:
        """The search for a value's cause; or that of its series, if only that found one which covers the value."""
        search = self.searches.get(key, _NOT_SOUGHT)
        if search.cause or in_series is None:
            return search
        series_search = self.series_searches.get(in_series.series.name, _NOT_SOUGHT)
        return series_search if series_search.cause and key in series_search.cause.values else search

    def _claim(self, key: str, in_series: SeriesFinding | None) -> Row:
        finding, paper = self._explained(key), self.ledger.paper
        _, reading, result = self.decisions[key]
        row: Row = self.ledger.rows[key] | _finding_columns(finding) | {"paper": paper, "format": claims.FORMAT}
        if finding.noise:
            row["computed_low"], row["computed_high"] = finding.noise
        faulted = in_series is not None and key in in_series.faulted
        as_text: Row = {"weak": str(finding.weak).lower(), "series_verdict": "differs" if faulted else ""}
        report_verdict = claims.category(row | as_text)
        if in_series:
            row |= {"series": f"{paper}/{in_series.series.name}", "series_verdict": in_series.verdict}
            stands_alone = finding.reason in _FAULTS_OF_A_VALUE and in_series.verdict != "differs"
            result = key if stands_alone else in_series.series.name
        search, assumptions = self._search_for(key, in_series), self.assumptions.get(key, [])
        under_reading = reading_clause(self.findings[key], reading, self.glossary)
        return {
            **row,
            **_cause_columns(search.cause),
            "evidence": sentences(finding.evidence, under_reading, _assuming(assumptions), search.clause()),
            "reading": reading,
            "reading_in_words": in_words(reading, self.glossary),
            "weak": finding.weak,
            "report_verdict": report_verdict,
            "outcome": claims.outcome(report_verdict),
            "result": f"{paper}/{result}",
            "assumption": "; ".join(assumptions),
        }

    def claims(self) -> list[Row]:
        """The rows of claims.csv."""
        series_of = {key: finding for finding in self.series.values() for key in finding.series.keys}
        return [self._claim(key, series_of.get(key)) for key in self.ledger.rows]

    def _series_assumptions(self, finding: SeriesFinding) -> list[str]:
        """Those of its values, and the independence of its cells if it would pass without that."""
        assumptions = list(dict.fromkeys(text for key in finding.series.keys for text in self.assumptions.get(key, ())))
        test = finding.test
        if test and test.fails and test.shared_p >= LEVEL:
            assumptions.append(
                f"each cell has a sample of its own (if cells of one size shared theirs, p = {test.shared_p:.2g})"
            )
        return assumptions

    def series_rows(self) -> Iterator[Row]:
        """The rows of series.csv."""
        for name, finding in self.series.items():
            search, assumptions = self.series_searches.get(name, _NOT_SOUGHT), self._series_assumptions(finding)
            example = f"for example, {finding.example}" if finding.example else ""
            row = {
                "id": f"{self.ledger.paper}/{name}",
                "paper": self.ledger.paper,
                "source": self.ledger.rows[finding.series.keys[0]]["source"],
                "values": len(finding.series.keys),
                "verdict": finding.verdict,
                "p_value": finding.test.p if finding.test else None,
                "reading": finding.reading,
                "reading_in_words": in_words(finding.reading, self.glossary),
                "evidence": sentences(finding.evidence, example, _assuming(assumptions), search.clause()),
                "reason": finding.reason,
                "kind": finding.series.kind,
                "tested": finding.series.tested,
                "edge": finding.edge,
                "format": claims.FORMAT,
                "assumption": "; ".join(assumptions),
                "example": finding.example,
                "prior_cut_off": finding.prior_cut_off,
            }
            if finding.factor:
                row["factor"], row["low"], row["high"] = finding.factor
            yield row | _cause_columns(search.cause)

    def _cause_row(self, key: str, result_id: str, cause: Cause) -> Row:
        right, replayed = cause.values.get(key, Replay(None, None))
        return {
            "claim": self.ledger.rows[key]["id"],
            "result": result_id,
            "kind": cause.kind,
            "cause": cause.name,
            "named": cause.named,
            "chance": cause.chance,
            "statement": cause.statement,
            "printed": self.ledger.rows[key]["printed"],
            "right": self.decisions[key].finding.computed if right is None else right,
            "replayed": replayed,
            "detail": json.dumps(cause.detail),
        }

    def causes(self) -> Iterator[Row]:
        """The rows of causes.csv: one for each value that a cause accounts for, with what it takes to replay it."""
        result_ids = {claim["id"]: claim["result"] for claim in self.claims()}
        for key, search in self.searches.items():
            if search.cause:
                yield self._cause_row(key, result_ids[self.ledger.rows[key]["id"]], search.cause)
        for name, search in self.series_searches.items():
            if search.cause:
                for key in search.cause.values or self.series[name].series.keys:
                    yield self._cause_row(key, f"{self.ledger.paper}/{name}", search.cause)

    def ranges(self) -> Iterator[Row]:
        """The rows of ranges.csv, from which the report draws each series."""
        for name, finding in self.series.items():
            for key, simulated in finding.ranges.items():
                row = {"series": f"{self.ledger.paper}/{name}", "printed": finding.series.entries[key].value}
                yield row | asdict(finding.series.slots[key]) | simulated._asdict()

    def _reason_under(self, key: str, reading: str) -> str:
        """A slip is sought, and named with its chance, under the deciding reading alone."""
        if reading == self.decisions[key].reading:
            return self._explained(key).reason
        reason = self.findings[key][reading].reason
        return "unexplained" if reason == "misprint" else reason

    def reading_rows(self) -> Iterator[Row]:
        """The rows of readings.csv: for each value that has several readings, its finding under each."""
        for key, row in self.ledger.rows.items():
            if len(self.findings[key]) < 2:
                continue
            for reading, finding in self.findings[key].items():
                yield _finding_columns(finding) | {
                    "reading": reading,
                    "reading_in_words": in_words(reading, self.glossary),
                    "id": row["id"],
                    "reason": self._reason_under(key, reading),
                }
