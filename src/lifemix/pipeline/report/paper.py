"""One paper's findings, as its check wrote them."""

import re
from pathlib import Path
from typing import NamedTuple

from lifemix.audit.claims import DIFFERS, Claim, outcome, read_claims, read_series, results
from lifemix.pipeline.papers import heading
from lifemix.sample import natural_order
from lifemix.text.files import read_rows


class Difference(NamedTuple):
    """A result that differs. `row` is its series, or else the first of its values with their commonest reason."""

    row: Claim
    claims: list[Claim]

    @property
    def is_series(self) -> bool:
        return "p_value" in self.row


class Findings:
    def __init__(self, results_folder: str, paper: str) -> None:
        self.paper, self.folder, self.heading = paper, Path(results_folder, paper), heading(paper)
        self.claims = {
            claim["id"].removeprefix(f"{paper}/"): claim for claim in read_claims(self.folder / "claims.csv")
        }
        self.series = {row["id"]: row for row in read_series(self.folder / "series.csv")}
        self.topics = read_rows(self.folder / "topics.csv")
        self.causes = read_rows(self.folder / "causes.csv")
        self.remarks = [row["remark"] for row in read_rows(self.folder / "remarks.csv")]
        tests = read_rows(self.folder / "conclusions.csv")
        tests.sort(key=lambda row: natural_order(row["source"].partition(" ")[2]))
        self.concluded = [row for row in tests if row["kind"] == "conclusion"]
        self.checked = [row for row in tests if row["kind"] == "check"]
        self.results = results(self.claims.values())

    def results_of(self, topic: Claim | None = None) -> dict[str, list[Claim]]:
        """The claims of each result, or of those that a topic takes in."""
        by_result: dict[str, list[Claim]] = {}
        for key, claim in self.claims.items():
            if topic is None or re.match(topic["keys"], key):
                by_result.setdefault(claim["result"], []).append(claim)
        return by_result

    def differing_in(self, topic: Claim) -> tuple[list[Difference], int]:
        """With the number of the topic's results. One of series is counted without its lone misprints."""
        differences, names = self.differing(topic), self.results_of(topic)
        if series := [difference for difference in differences if difference.is_series]:
            return series, sum(name in self.series for name in names)
        return differences, len(names)

    def differing(self, topic: Claim | None = None) -> list[Difference]:
        differences = []
        for result, claims in self.results_of(topic).items():
            if self.results[result] == DIFFERS:
                wrong = [claim for claim in claims if outcome(claim["report_verdict"]) == DIFFERS]
                reasons = [claim["reason"] for claim in wrong]
                typical = self.series.get(result) or max(wrong, key=lambda claim: reasons.count(claim["reason"]))
                differences.append(Difference(typical, wrong))
        return differences
