"""The thesis's simulation tables: each printed value beside our replicates of its cell."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from lifemix.audit.ledger import Audit
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.simulation.design import RELIABILITY, Design
from scripts.step import Json, read_table

ESTIMATORS = {"mle": "likelihood", "bayes": "Bayes", "moments": "moments", "spacings": "spacings"}


class Place(NamedTuple):
    """Where an estimate stands in its table. `key` and `variance` are its ledger keys; the latter may be missing."""

    key: str
    variance: str | None
    scheme: str
    n: int
    estimator: str
    symbol: str


def _in_words(model: MixtureDistribution) -> str:
    def one(part: Json) -> str:
        first, *rest = part["parameters"].values()
        rate = first if part["family"] == "exponential" else 1 / first
        return f"{part['weight']:g} {part['family']}({' '.join(f'{value:g}' for value in (rate, *rest))})"

    return " + ".join(map(one, model.to_dict()["components"]))


def describe(design: Design) -> str:
    """The populations in the ledger's words, with the thesis's rates, so that a changed one is noticed."""
    return (
        _in_words(design.truth)
        + (f" against {_in_words(design.stress)}" if design.stress else "")
        + " shared" * bool(design.model.shared)
    )


def places(audit: Audit, table: str) -> Iterator[Place]:
    for name in audit.under(table):
        if found := re.fullmatch(r"(.+)/n=(\d+)/(\w+)/estimate/(\w+)", name):
            key, scheme = f"{table}/{name}", found[1].replace("N=", "T=")
            yield Place(key, key.replace("/estimate/", "/variance/"), scheme, int(found[2]), found[3], found[4])
        elif found := re.fullmatch(r"n=(\d+)", name):
            yield Place(f"{table}/{name}", None, "complete", int(found[1]), "mle", RELIABILITY)


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    design: Design
    replicates: pd.DataFrame
    as_printed: bool
    """Whether the thesis has this table, with these populations."""

    @cached_property
    def _groups(self) -> dict[tuple[str, int, str, str], dict[str, pd.DataFrame]]:
        found: dict[tuple[str, int, str, str], dict[str, pd.DataFrame]] = {}
        keys, plain = ["scheme", "n", "estimator", "quantity", "labels"], {"status": object, "prior": object}
        values = self.replicates[["prior", "status", "estimate", "variance"]].astype(plain)
        for (*key, labels), rows in self.replicates.groupby(keys, sort=False).indices.items():
            found.setdefault(tuple(key), {})[labels] = values.take(rows)
        order = list(dict.fromkeys(self.replicates.labels))
        return {key: {labels: own[labels] for labels in order if labels in own} for key, own in found.items()}

    def readings(self, place: Place) -> dict[str, pd.DataFrame]:
        """Our replicates of one printed estimate, by reading of the labels; none if the config lacks its cell."""
        return self._groups.get((place.scheme, place.n, place.estimator, place.symbol), {}) if self.as_printed else {}

    @cached_property
    def truths(self) -> dict[str, float]:
        return self.design.true_values()


def read_tables(audit: Audit, files: list[Path], designs: Json) -> dict[str, Table]:
    found = {}
    for path in files:
        design = Design.from_dict(path.stem, designs[path.stem])
        found[path.stem] = Table(path.stem, design, read_table(path), audit.designs(path.stem) == {describe(design)})
    return found
