"""What the claims add up to, in sentences that are made from them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from lifemix.audit.claims import COUNTED, Claim, category
from lifemix.audit.explanation import REASONS

WORDS = {
    "reproduced": "reproduced",
    "consistent": "consistent",
    "weak": "consistent by a weak check",
    "differs": "different",
    "uncheckable": "uncheckable",
    "follows": "right as arithmetic on other printed values",
    "does not follow": "wrong as arithmetic on other printed values",
}
_TELLING = (
    "impossible",
    "no-finite-maximum",
    "not-the-maximum",
    "below-information-bound",
    "improper-posterior",
    "misprint",
)


def listed(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def counted(claims: Sequence[Claim]) -> str:
    """The counts, as a sentence."""
    counts = Counter(map(category, claims))
    return (
        f"Of {len(claims):,} printed values, we find "
        f"{listed([f'{counts[c]} {WORDS[c]}' for c in COUNTED if counts[c]])}."
    )


def verdict(claims: Sequence[Claim]) -> tuple[str, str]:
    """In plain words, and with its count. It rests on firm checks alone: no weak one, and no arithmetic."""
    counts = Counter(map(category, claims))
    agreeing = counts["reproduced"] + counts["consistent"]
    if not (firm := agreeing + counts["differs"]):
        return "Could not be checked", "No value had a firm check in this run."
    # A paper that prints no data can agree with its designs, and no more.
    verb = "reproduce" if counts["reproduced"] else "agree with its designs"
    does = verb.replace("reproduce", "reproduces").replace("agree", "agrees")
    grades = {
        1.0: does,
        0.75: f"mostly {does}",
        0.5: f"partly {does}",
        0.1: f"mostly does not {verb}",
        0.0: f"does not {verb}",
    }
    words = next(text for least, text in grades.items() if agreeing >= least * firm).capitalize()
    return words, f"{agreeing} of the {firm} values with a firm check agree with ours."


class Group(NamedTuple):
    """The claims of one paper that share a reason."""

    reason: str
    claims: list[Claim]

    @property
    def example(self) -> Claim:
        """One that rests on data if any does, since anyone can recompute that."""
        return next((claim for claim in self.claims if claim["basis"] == "data"), self.claims[0])

    def sentence(self) -> str:
        sources = list(dict.fromkeys(claim["source"] for claim in self.claims))
        where = listed(sources) if len(sources) <= 3 else f"{len(sources)} tables and sections"
        values = "one value" if len(self.claims) == 1 else f"{len(self.claims)} values"
        return f"{REASONS[self.reason][0].upper()}{REASONS[self.reason][1:]}: {values} ({where})."


def groups(claims: Iterable[Claim]) -> list[Group]:
    """One paper's differences and uncheckable values by reason, the largest first."""
    found: dict[str, list[Claim]] = {}
    for claim in (claim for claim in claims if claim["reason"]):
        found.setdefault(claim["reason"], []).append(claim)
    return sorted((Group(*item) for item in found.items()), key=lambda group: -len(group.claims))


def weightiest(claims: Sequence[Claim]) -> list[Group]:
    """A paper's largest group of differences. A long paper adds two that concern its data and have a cause."""
    own = [g for g in groups(c for c in claims if c["basis"] != "printed") if g.example["verdict"] == "differs"][:1]
    on_data = groups(c for c in claims if c["basis"] == "data" and c["reason"] in _TELLING)
    return own + [g for g in on_data if len(g.claims) >= 10 and g.reason not in [one.reason for one in own]][:2]


def readings_tried(claims: Sequence[Claim], rows: Iterable[Claim]) -> list[dict[str, object]]:
    """By reading: the values that it was tried on, those that it gives, and those whose verdict it decided."""

    def general(reading: str) -> str:
        return re.sub(r"^N = [0-9]+, ", "", re.sub(r"mean of [0-9]+", "mean of N", reading))

    tried: dict[str, set[str]] = {}
    given: dict[str, set[str]] = {}
    for row in rows:
        tried.setdefault(general(row["reading"]), set()).add(row["id"])
        given.setdefault(general(row["reading"]), set()).update([row["id"]] * (not row["reason"]))
    decided = Counter(general(claim["reading"]) for claim in claims)
    return [
        {"Reading": name, "Tried on": len(ids), "Agrees with": len(given[name]), "Decides": decided[name]}
        for name, ids in tried.items()
    ]
