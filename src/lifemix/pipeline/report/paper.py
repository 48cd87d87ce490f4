"""One paper's findings, as its check wrote them."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from lifemix.audit.claims import DIFFERS, Claim, outcome, read_claims, read_series, results
from lifemix.pipeline.papers import heading
from lifemix.sample import natural_order
from lifemix.text.files import read_rows


def table_key(row: Claim) -> str:
    """The table or section of a claim or series: "table-2.7" for the id "nair2007/table-2.7/mle/a1"."""
    return row["id"].split("/")[1]


class Difference(NamedTuple):
    """A result that differs. `row` is its series, or else the first of its values with their commonest reason."""

    row: Claim
    claims: list[Claim]
    """Those of its values that differ."""

    @property
    def is_series(self) -> bool:
        """Only the row of a series has a p-value."""
        return "p_value" in self.row


class TopicDifferences(NamedTuple):
    """What differs within one topic."""

    differences: list[Difference]
    total: int
    """The number of the topic's results, whether they differ or not."""


class Findings:
    """The files that a paper's check wrote, as rows.

    `claims` go by their ids less the paper's key, and `series` by their whole ids. `concluded` has our tests of the
    paper's conclusions, `checked` those of its other statements, and `results` the outcome of each result. A topic is a
    set of results that the first page discusses together: those whose claims' keys match its pattern.
    """

    def __init__(self, results_folder: str, paper: str) -> None:
        self.paper = paper
        self.folder = Path(results_folder, paper)
        self.heading = heading(paper)
        self.claims = {
            claim["id"].removeprefix(f"{paper}/"): claim for claim in read_claims(self.folder / "claims.csv")
        }
        self.series = {row["id"]: row for row in read_series(self.folder / "series.csv")}
        self.topics = read_rows(self.folder / "topics.csv")
        self.causes = read_rows(self.folder / "causes.csv")
        self.remarks = [row["remark"] for row in read_rows(self.folder / "remarks.csv")]
        tests = read_rows(self.folder / "conclusions.csv")
        tests.sort(key=lambda row: natural_order(row["source"].partition(" ")[2]))  # by the number in "Section 2.6"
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

    def differing_in(self, topic: Claim) -> TopicDifferences:
        """If any of a topic's series differs, only its series count, and its lone misprints are left out."""
        differences = self.differing(topic)
        result_ids = self.results_of(topic)
        differing_series = [difference for difference in differences if difference.is_series]
        if differing_series:
            return TopicDifferences(differing_series, sum(result in self.series for result in result_ids))
        return TopicDifferences(differences, len(result_ids))

    def differing(self, topic: Claim | None = None) -> list[Difference]:
        """The results that differ, in the whole paper or in one topic."""
        differences = []
        for result, claims in self.results_of(topic).items():
            if self.results[result] == DIFFERS:
                differing = [claim for claim in claims if outcome(claim["report_verdict"]) == DIFFERS]
                reasons = Counter(claim["reason"] for claim in differing)
                typical = self.series.get(result) or max(differing, key=lambda claim: reasons[claim["reason"]])
                differences.append(Difference(typical, differing))
        return differences
