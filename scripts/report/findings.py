"""What the claims add up to, in sentences that are made from them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from lifemix.audit.claims import COUNTED, Claim, category
from lifemix.audit.explanation import REASONS
from lifemix.sample import natural_order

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
    """In plain words, and with its counts. Values that the data determine decide, if there are five.

    Data and simulations are told apart, since a simulated value can only be possible or not.
    """
    judged = [claim for claim in claims if claim["verdict"] != "uncheckable" and claim["basis"] != "printed"]
    data, simulated = ([claim for claim in judged if claim["basis"] == basis] for basis in ("data", "simulation"))
    if not judged:
        return "Could not be checked", "This run could judge no value."

    def agreeing(some: Sequence[Claim]) -> int:
        return sum(claim["verdict"] != "differs" for claim in some)

    grounds = data if len(data) >= 5 or not simulated else judged
    does, verb = ("reproduces", "reproduce") if grounds is data else ("fits its stated design", "fit its stated design")
    grades = {
        1.0: does,
        0.75: f"mostly {does}",
        0.5: f"partly {does}",
        0.1: f"mostly does not {verb}",
        0.0: f"does not {verb}",
    }
    words = next(text for least, text in grades.items() if agreeing(grounds) >= least * len(grounds)).capitalize()
    weak = sum(claim["weak"] == "true" for claim in simulated)
    counts = [f"From its data, {agreeing(data)} of {len(data)} values agree with ours."] * bool(data)
    counts += [
        f"Of {len(simulated):,} simulated values, its design could give {agreeing(simulated):,}"
        + f" ({weak} only by a weak check)" * bool(weak)
        + "."
    ] * bool(simulated)
    return words, " ".join(counts)


class Group(NamedTuple):
    """The claims of one paper that share a reason."""

    reason: str
    claims: list[Claim]

    @property
    def example(self) -> Claim:
        """One that rests on data if any does, since anyone can recompute that."""
        return next((claim for claim in self.claims if claim["basis"] == "data"), self.claims[0])

    def sentence(self) -> str:
        sources = sorted({claim["source"] for claim in self.claims}, key=natural_order)
        where = listed(sources) if len(sources) <= 3 else f"{len(sources)} tables and sections"
        bases = {claim["basis"] for claim in self.claims}
        kind = {"data": " from data", "simulation": " from simulations"}.get(bases.pop(), "") * (not bases)
        values = f"{len(self.claims)} value{'s' * (len(self.claims) > 1)}{kind}"
        return f"{REASONS[self.reason][0].upper()}{REASONS[self.reason][1:]}: {values} ({where})."


def groups(claims: Iterable[Claim]) -> list[Group]:
    """One paper's differences and uncheckable values by reason, the largest first."""
    found: dict[str, list[Claim]] = {}
    for claim in (claim for claim in claims if claim["reason"]):
        found.setdefault(claim["reason"], []).append(claim)
    return sorted((Group(*item) for item in found.items()), key=lambda group: -len(group.claims))


def weightiest(claims: Sequence[Claim]) -> list[Group]:
    """A paper's findings on its data that have a cause and more than one value, and its largest on its simulations."""
    on_data = groups(c for c in claims if c["basis"] == "data" and c["reason"] in _TELLING)
    simulated = groups(c for c in claims if c["basis"] == "simulation" and c["verdict"] == "differs")
    return ([group for group in on_data if len(group.claims) > 1] or on_data)[:4] + simulated[:1]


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
