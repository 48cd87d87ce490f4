"""What the claims add up to, in sentences that are made from them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from lifemix.audit.claims import COUNTED, Claim, category
from lifemix.audit.explanation import REASONS
from lifemix.sample import natural_order

WORDS = {
    "reproduced": "reproduced",
    "consistent": "consistent",
    "weak": "consistent by a weak check",
    "differs": "different",
    "series differs": "different only as a series",
    "uncheckable": "uncheckable",
    "follows": "right as arithmetic on other printed values",
    "does not follow": "wrong as arithmetic on other printed values",
}
_GRADES = {1.0: "{does}", 0.75: "mostly {does}", 0.5: "partly {does}", 0.1: "mostly {not}", 0.0: "{not}"}


def listed(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def counted(claims: Sequence[Claim]) -> str:
    """The counts, as a sentence."""
    counts = Counter(map(category, claims))
    return (
        f"Of {len(claims):,} printed values, we find "
        f"{listed([f'{counts[c]} {WORDS[c]}' for c in COUNTED if counts[c]])}."
    )


def where(rows: Iterable[Claim]) -> str:
    sources = sorted({row["source"] for row in rows}, key=natural_order)
    return listed(sources) if len(sources) <= 3 else f"{len(sources)} tables and sections"


def _grade(agreeing: int, judged: int, does: str, does_not: str) -> str:
    form = next(text for least, text in _GRADES.items() if agreeing >= least * judged)
    return form.format_map({"does": does, "not": does_not})


def series_verdicts(claims: Iterable[Claim]) -> Counter[str]:
    return Counter({claim["series"]: claim["series_verdict"] for claim in claims if claim["series"]}.values())


def verdict(claims: Sequence[Claim]) -> tuple[str, str]:
    """In plain words, and with its counts: of the values that its data determine, and of its simulated series."""
    data = [claim["verdict"] for claim in claims if claim["basis"] == "data" and claim["verdict"] != "uncheckable"]
    agreeing, series = len(data) - data.count("differs"), series_verdicts(claims)
    words, counts = [], []
    if data:
        words.append(_grade(agreeing, len(data), "reproduces", "does not reproduce"))
        counts.append(f"From its data, {agreeing} of {len(data)} values agree with ours.")
    if judged := series["consistent"] + series["differs"]:
        fit = _grade(series["consistent"], judged, "fit their designs", "do not fit their designs")
        words.append(f"its simulations {fit}")
    if series:
        kinds = [f"{series[kind]} {WORDS[kind]}" for kind in ("differs", "consistent", "uncheckable") if series[kind]]
        counts.append(f"Of {series.total()} simulated series, we find {listed(kinds)}.")
    return "; ".join(words).capitalize() or "Could not be checked", " ".join(counts) or "This run could judge no value."


class Group(NamedTuple):
    """The claims of one paper that share a reason."""

    reason: str
    claims: list[Claim]

    @property
    def example(self) -> Claim:
        """One that rests on data if any does, since anyone can recompute that."""
        return next((claim for claim in self.claims if claim["basis"] == "data"), self.claims[0])

    def sentence(self) -> str:
        bases = {claim["basis"] for claim in self.claims}
        kind = {"data": " from data", "simulation": " from simulations"}.get(bases.pop(), "") * (not bases)
        values = f"{len(self.claims)} value{'s' * (len(self.claims) > 1)}{kind}"
        return f"{REASONS[self.reason][0].upper()}{REASONS[self.reason][1:]}: {values} ({where(self.claims)})."


def groups(claims: Iterable[Claim]) -> list[Group]:
    """One paper's differences and uncheckable values by reason, the largest first."""
    found: dict[str, list[Claim]] = {}
    for claim in (claim for claim in claims if claim["reason"]):
        found.setdefault(claim["reason"], []).append(claim)
    return sorted((Group(*item) for item in found.items()), key=lambda group: -len(group.claims))


def readings_tried(claims: Sequence[Claim], rows: Iterable[Claim]) -> list[dict[str, object]]:
    """By reading: the values that it was tried on, those that it gives, and those whose verdict it decided."""
    tried, given, decided = Counter[str](), Counter[str](), Counter(claim["reading"] for claim in claims)
    for row in rows:
        tried[row["reading"]] += 1
        given[row["reading"]] += not row["reason"]
    return [
        {"Reading": name, "Tried on": count, "Agrees with": given[name], "Decides": decided[name]}
        for name, count in tried.items()
    ]


def fewer_replicates(settings: Mapping[str, Any], default: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """Each count of replicates that is below the default's."""
    for key, usual in default.items():
        if isinstance(usual, Mapping) and (key not in default.get("papers", ()) or key in settings["papers"]):
            yield from fewer_replicates(settings.get(key, {}), usual, f"{prefix}{key}.")
        elif key.endswith(("replicates", "bootstrap")) and settings.get(key, usual) < usual:
            yield f"{prefix}{key} {settings[key]} for {usual}"
