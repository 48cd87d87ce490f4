"""What the claims add up to, in sentences that are made from them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from lifemix.audit.claims import COUNTED, Claim, category
from lifemix.audit.explanation import REASONS
from lifemix.sample import natural_order
from lifemix.text.words import by_number, capitalised, count_of, listed

_PREDICATES = {
    "reproduced": ("is reproduced", "are reproduced"),
    "consistent": ("is consistent with ours", "are consistent with ours"),
    "weak": ("passes only a weak check", "pass only a weak check"),
    "differs": ("differs", "differ"),
    "series differs": ("belongs to a series that differs", "belong to a series that differs"),
    "uncheckable": ("cannot be checked", "cannot be checked"),
    "follows": ("follows from other printed values", "follow from other printed values"),
    "does not follow": ("does not follow from its printed inputs", "do not follow from their printed inputs"),
}
_MOST_NAMED = 4
"""More tables and sections than this are counted, and not listed. A convention."""


def counted(claims: Sequence[Claim]) -> str:
    """The counts, as a sentence."""
    counts = Counter(map(category, claims))
    parts = [f"{counts[name]:,} {by_number(counts[name], *_PREDICATES[name])}" for name in COUNTED if counts[name]]
    return f"Of {count_of(len(claims), 'printed value')}, {listed(parts)}."


def where(rows: Iterable[Claim]) -> str:
    """The places in the paper that these claims or series come from, as in "Tables 2.1 and 3.1"."""
    sources = sorted({row["source"] for row in rows}, key=natural_order)
    kinds = {source.partition(" ")[0] for source in sources}
    if len(sources) > _MOST_NAMED:
        return f"{len(sources)} tables" if kinds == {"Table"} else f"{len(sources)} tables and sections"
    if len(sources) > 1 and kinds in ({"Table"}, {"Section"}, {"Figure"}):
        numbers = [source.partition(" ")[2] for source in sources]
        return f"{kinds.pop()}s {listed(numbers)}"
    return listed(sources)


class Group(NamedTuple):
    """The claims of one paper that share a reason."""

    reason: str
    claims: list[Claim]

    @property
    def example(self) -> Claim:
        """A claim to show. It rests on data if any does, since anyone can recompute that."""
        return next((claim for claim in self.claims if claim["basis"] == "data"), self.claims[0])

    def sentence(self) -> str:
        """The reason, with how many values have it and where they are."""
        values = count_of(len(self.claims), "value")
        results = {claim["result"] for claim in self.claims}
        if len(results) < len(self.claims):
            values += f" in {count_of(len(results), 'result')}"
        return f"{capitalised(REASONS[self.reason])}: {values} ({where(self.claims)})."


def groups(claims: Iterable[Claim]) -> list[Group]:
    """One paper's differences and uncheckable values by reason, the largest first."""
    by_reason: dict[str, list[Claim]] = {}
    for claim in claims:
        if claim["reason"]:
            by_reason.setdefault(claim["reason"], []).append(claim)
    unsorted = [Group(reason, members) for reason, members in by_reason.items()]
    return sorted(unsorted, key=lambda group: -len(group.claims))


def readings_tried(claims: Sequence[Claim], rows: Iterable[Claim]) -> list[dict[str, object]]:
    """By reading: the values that it was tried on, those that agree under it, and those whose verdict it decided.

    `rows` has a verdict for each value under each reading.
    """
    decided = Counter(claim["reading_in_words"] for claim in claims)
    tried, agreeing = Counter[str](), Counter[str]()
    for row in rows:
        tried[row["reading_in_words"]] += 1
        if not row["reason"]:
            agreeing[row["reading_in_words"]] += 1
    return [
        {
            "Reading": capitalised(name),
            "Values tried": count,
            "Values that agree": agreeing[name],
            "Values decided": decided[name],
        }
        for name, count in tried.items()
    ]


def fewer_replicates(settings: Mapping[str, Any], default: Mapping[str, Any]) -> Iterator[float]:
    """Each count of replicates that is below the default's, as a share of it."""
    for key, usual in default.items():
        if key in default.get("papers", ()) and key not in settings["papers"]:
            continue  # the settings of a paper that this run leaves out
        if isinstance(usual, Mapping):
            yield from fewer_replicates(settings.get(key, {}), usual)
        elif key.endswith(("replicates", "bootstrap")) and settings.get(key, usual) < usual:
            yield settings[key] / usual
