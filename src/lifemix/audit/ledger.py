"""One paper's audit: its ledger of printed values, and the findings that are recorded against it."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Literal

from lifemix.audit import claims
from lifemix.audit.printed import Printed
from lifemix.audit.rules import Finding, most_favourable
from lifemix.errors import DataError
from lifemix.text.files import read_rows, write_rows

_READING_COLUMNS = ("id", "reading", "computed", "low", "high", "verdict", "reason", "evidence")
_OUTCOMES = {True: "holds", False: "does not hold", None: "not testable"}


def _sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def _evidence(readings: Mapping[str, Finding], deciding: str) -> str:
    if len(readings) == 1:
        return _sentence(readings[deciding].evidence)
    clause = f"under the reading '{deciding}', {readings[deciding].evidence}"
    if readings[deciding].verdict == "differs":
        others = len(readings) - 1
        clause += (
            f"; the other {others} readings do not give it either"
            if others > 1
            else "; nor does the other reading give it"
        )
    elif readings[first := next(iter(readings))].verdict == "differs":
        clause += f"; under '{first}' it differs"
    return _sentence(clause)


class Audit:
    """Keys are ids without the paper's name in front: "table-2.7/mle/a1"."""

    def __init__(self, ledger: Path) -> None:
        self.ledger, self.paper = ledger, ledger.stem
        rows = read_rows(ledger, ("id", "source", "quantity", "printed"))
        self._rows = {row["id"].removeprefix(f"{self.paper}/"): row for row in rows}
        self._by_source: dict[str, list[str]] = {}
        for key in self._rows:
            self._by_source.setdefault(key.split("/")[0], []).append(key)
        self._findings: dict[str, Mapping[str, Finding]] = {}
        self._conclusions: list[dict[str, str]] = []

    def __getitem__(self, key: str) -> Printed:
        if key not in self._rows:
            raise DataError(f"{self.ledger}: there is no row with the id {self.paper}/{key}")
        try:
            return Printed(self._rows[key]["printed"])
        except DataError as error:
            raise DataError(f"{self.ledger}: {self.paper}/{key}: {error}") from error

    def under(self, prefix: str) -> dict[str, Printed]:
        """The printed values whose keys begin with `prefix/`, by the rest of the key."""
        keys = self._by_source.get(prefix.split("/")[0], ())
        return {key[len(prefix) + 1 :]: self[key] for key in keys if key.startswith(f"{prefix}/")}

    def branches(self, prefix: str = "") -> list[str]:
        """The distinct next parts of the keys that begin with `prefix/`, or the first parts of all keys."""
        return list(dict.fromkeys(key.split("/")[0] for key in (self.under(prefix) if prefix else self._rows)))

    def designs(self, prefix: str) -> set[str]:
        """What the ledger's `design` column says that these simulated values were drawn from."""
        return {self._rows[f"{prefix}/{name}"].get("design", "") for name in self.under(prefix)}

    def record(self, key: str, findings: Finding | Mapping[str, Finding]) -> Finding:
        """Note the finding for one value, or one finding per reading. Returns the one that decides."""
        self[key]
        if key in self._findings:
            raise DataError(f"{self.paper}/{key} is judged twice")
        readings = self._findings[key] = {"": findings} if isinstance(findings, Finding) else dict(findings)
        return readings[most_favourable(readings)]

    def record_all(self, prefix: str, finding: Finding) -> None:
        for name in self.under(prefix):
            self.record(f"{prefix}/{name}", finding)

    def record_group(self, prefix: str, readings: Mapping[str, Mapping[str, Finding]]) -> None:
        """Note the findings for the parts of one estimate, which come by reading first and by name second.

        With several readings, a short value can match under one by chance. So a match that the first reading does
        not share says how the rest of the estimate fares there.
        """
        first = next(iter(readings.values()))
        for name in self.under(prefix):
            findings = {}
            for reading, group in readings.items():
                found, agreeing = group[name], sum(part.verdict != "differs" for part in group.values())
                if found.verdict != "differs" and first[name].verdict == "differs":
                    remark = f", though that reading gives {agreeing} of the estimate's {len(group)} values"
                    found = replace(found, evidence=found.evidence + remark * (agreeing < len(group)))
                findings[reading] = found
            self.record(f"{prefix}/{name}", findings)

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

    def _claims(self) -> Iterable[dict[str, Any]]:
        for key, row in self._rows.items():
            readings = self._findings[key]
            deciding = most_favourable(readings)
            found = readings[deciding]
            own = {"evidence": _evidence(readings, deciding), "reading": deciding, "weak": found.weak}
            # One reading well within its range secures a verdict, and one near an end could overturn a "differs".
            rivals = [other.edge for other in readings.values() if other.verdict == found.verdict]
            own["edge"] = any(rivals) if found.verdict == "differs" else all(rivals)
            yield row | asdict(found) | own | {"paper": self.paper, "format": claims.FORMAT}

    def write(self, folder: Path) -> None:
        """claims.csv, readings.csv and conclusions.csv. Every row of the ledger must have been judged."""
        if missing := [key for key in self._rows if key not in self._findings]:
            raise DataError(f"{self.ledger}: no check judges {', '.join(missing[:5])}")
        readings = (
            asdict(found) | {"id": row["id"], "reading": name}
            for key, row in self._rows.items()
            for name, found in self._findings[key].items()
            if name
        )
        write_rows(folder / "claims.csv", claims.COLUMNS, self._claims())
        write_rows(folder / "readings.csv", _READING_COLUMNS, readings)
        write_rows(
            folder / "conclusions.csv", ("source", "conclusion", "outcome", "evidence", "kind"), self._conclusions
        )
