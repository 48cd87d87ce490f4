"""The components of a mixture to be fitted, from the user's families and constraints."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lifemix.errors import ModelError
from lifemix.families import family_named
from lifemix.families.base import Family


@dataclass(frozen=True)
class Part:
    """One component. `label` is the index of the sample's label that it takes; `weight` is set if it is fixed."""

    family: type[Family]
    label: int
    weight: float | None
    fixed: tuple[tuple[str, float], ...]


def parameter_names(family: type[Family]) -> list[str]:
    return [domain.name for domain in family.domains]


def make_parts(families: Sequence[type[Family]], fixed: Mapping[str, float]) -> tuple[Part, ...]:
    """Deal `fixed` out: "shape" holds for every component that has a shape, and "shape[2]" for the second."""
    held: list[dict[str, float]] = [{} for _ in families]
    for key, value in sorted(fixed.items(), key=lambda item: "[" in item[0]):
        name, index = re.fullmatch(r"(.*?)(?:\[([0-9]+)\])?", key, re.DOTALL).groups()  # type: ignore[union-attr]
        owners = [
            at
            for at, family in enumerate(families)
            if name in ("weight", *parameter_names(family)) and (index is None or int(index) == at + 1)
        ]
        if not owners:
            known = [
                f"{n}[{at}]" for at, family in enumerate(families, 1) for n in ("weight", *parameter_names(family))
            ]
            raise ModelError(f"cannot fix {key!r}: the model's parameters are {', '.join(known)}")
        for at in owners:
            for domain in families[at].domains:
                if domain.name == name:
                    domain.check(value)
            held[at][name] = float(value)
    return tuple(
        Part(family, at, values.pop("weight", None), tuple(sorted(values.items())))
        for at, (family, values) in enumerate(zip(families, held, strict=True))
    )


def check_shares(shares: Sequence[float | None]) -> None:
    """Fixed weights must leave room for the free ones, or sum to 1 if there are none."""
    fixed = [share for share in shares if share is not None]
    fits = sum(fixed) < 1 if None in shares else abs(sum(fixed) - 1) < 1e-9
    if not fits or not all(0 < share <= 1 for share in fixed):
        raise ModelError(f"the fixed weights {fixed} must be positive, and all weights must be able to sum to 1")


def check_shared(parts: Sequence[Part], shared: Sequence[str]) -> None:
    for name in shared:
        domains = [domain for part in parts for domain in part.family.domains if domain.name == name]
        if len(domains) < min(2, len(parts)):
            raise ModelError(f"cannot share {name!r}: fewer than two components have such a parameter")
        if len({(type(domain), domain.power) for domain in domains}) > 1:
            raise ModelError(f"cannot share {name!r}: it means different things in these families")
        if any(name in dict(part.fixed) for part in parts):
            raise ModelError(f"{name!r} is both fixed and shared; fixing it for all components is enough")


def choose_charts(parts: Sequence[Part], shared: Sequence[str]) -> list[type[Family]]:
    """Each part's fitting coordinates, or its own parameters where a constraint cannot be stated in those."""
    charts = []
    for part in parts:
        constrained = {*shared, *dict(part.fixed)} & set(parameter_names(part.family))
        charts.append(part.family.chart() if constrained <= set(parameter_names(part.family.chart())) else part.family)
    for name in shared:
        if len({type(domain) for chart in charts for domain in chart.domains if domain.name == name}) > 1:
            return [part.family for part in parts]
    return charts


def families_for(
    family: str | type[Family] | Sequence[str | type[Family]], components: int | None
) -> list[type[Family]]:
    listed = list(family) if isinstance(family, Sequence) and not isinstance(family, str) else [family]
    families = [family_named(name) for name in listed]
    k = len(families) if components is None else components
    if not isinstance(k, int | np.integer) or k < 1:
        raise ModelError(f"the number of components must be a whole number of 1 or more, not {k!r}")
    if len(families) not in (1, k):
        raise ModelError(f"{len(families)} families were named for {k} components; name one, or one for each")
    return families * (k // len(families))
