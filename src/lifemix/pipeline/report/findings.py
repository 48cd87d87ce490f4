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
_MOST_NAMED = 4  # tables and sections in a list


def counted(claims: Sequence[Claim]) -> str:
    """The counts, as a sentence."""
    counts = Counter(map(category, claims))
    parts = [f"{counts[name]:,} {by_number(counts[name], *_PREDICATES[name])}" for name in COUNTED if counts[name]]
    return f"Of {count_of(len(claims), 'printed value')}, {listed(parts)}."


def where(rows: Iterable[Claim]) -> str:
    """As in "Tables 2.1 and 3.1"."""
    sources = sorted({row["source"] for row in rows}, key=natural_order)
    kinds = {source.partition(" ")[0] for source in sources}
    if len(sources) > _MOST_NAMED:
        return f"{len(sources)} tables{'' if kinds == {'Table'} else ' and sections'}"
    if len(sources) > 1 and kinds in ({"Table"}, {"Section"}, {"Figure"}):
        return f"{kinds.pop()}s {listed([source.partition(' ')[2] for source in sources])}"
    return listed(sources)


class Group(NamedTuple):
    """The claims of one paper that share a reason."""

    reason: str
    claims: list[Claim]

    @property
    def example(self) -> Claim:
        """One that rests on data if any does, since anyone can recompute that."""
        return next((claim for claim in self.claims if claim["basis"] == "data"), self.claims[0])

    def sentence(self) -> str:
        values, results = count_of(len(self.claims), "value"), {claim["result"] for claim in self.claims}
        if len(results) < len(self.claims):
            values += f" in {count_of(len(results), 'result')}"
        return f"{capitalised(REASONS[self.reason])}: {values} ({where(self.claims)})."


def groups(claims: Iterable[Claim]) -> list[Group]:
    """One paper's differences and uncheckable values by reason, the largest first."""
    by_reason: dict[str, list[Claim]] = {}
    for claim in (claim for claim in claims if claim["reason"]):
        by_reason.setdefault(claim["reason"], []).append(claim)
    return sorted((Group(*item) for item in by_reason.items()), key=lambda group: -len(group.claims))


def readings_tried(claims: Sequence[Claim], rows: Iterable[Claim]) -> list[dict[str, object]]:
    """By reading: the values that it was tried on, those that it gives, and those whose verdict it decided."""
    tried, given, decided = Counter[str](), Counter[str](), Counter(claim["reading_in_words"] for claim in claims)
    for row in rows:
        tried[row["reading_in_words"]] += 1
        given[row["reading_in_words"]] += not row["reason"]
    return [
        {
            "Reading": capitalised(name),
            "Values tried": count,
            "Values that agree": given[name],
            "Values decided": decided[name],
        }
        for name, count in tried.items()
    ]


def fewer_replicates(settings: Mapping[str, Any], default: Mapping[str, Any]) -> Iterator[float]:
    """Each count of replicates that is below the default's, as a share of it."""
    for key, usual in default.items():
        if isinstance(usual, Mapping) and (key not in default.get("papers", ()) or key in settings["papers"]):
            yield from fewer_replicates(settings.get(key, {}), usual)
        elif key.endswith(("replicates", "bootstrap")) and settings.get(key, usual) < usual:
            yield settings[key] / usual
