"""The thesis's simulation tables: each printed value beside our replicates of its cell."""

import re
from collections.abc import Iterator
from pathlib import Path

from lifemix.audit.ledger import Ledger
from lifemix.audit.tables import Place, ReplicatedTable
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.pipeline.step import Json, read_table
from lifemix.simulation.design import RELIABILITY, Design


def _in_words(model: MixtureDistribution) -> str:
    terms = []
    for component in model.to_dict()["components"]:
        first, *shapes = component["parameters"].values()
        rate = first if component["family"] == "exponential" else 1 / first
        arguments = " ".join(f"{value:g}" for value in (rate, *shapes))
        terms.append(f"{component['weight']:g} {component['family']}({arguments})")
    return " + ".join(terms)


def describe(design: Design) -> str:
    """The populations in the ledger's words, with the thesis's rates, so that a changed one is noticed."""
    words = _in_words(design.truth)
    if design.stress:
        words += f" against {_in_words(design.stress)}"
    if design.model.shared:
        words += " shared"
    return words


def places(ledger: Ledger, table: str) -> Iterator[Place]:
    """The place of each printed estimate in the table's design. A key with only a size is that of a reliability."""
    for name in ledger.under(table):
        key = f"{table}/{name}"
        if match := re.fullmatch(r"(.+)/n=(\d+)/(\w+)/estimate/(\w+)", name):
            scheme, n, estimator, symbol = match.groups()
            scheme = scheme.replace("N=", "T=")  # a censoring income is a censoring time
            yield Place(key, key.replace("/estimate/", "/variance/"), scheme, int(n), estimator, symbol)
        elif match := re.fullmatch(r"n=(\d+)", name):
            yield Place(key, None, "complete", int(match[1]), "mle", RELIABILITY)


def as_printed(ledger: Ledger, table: ReplicatedTable) -> bool:
    """Whether the thesis has this table, with these populations."""
    return ledger.designs(table.name) == {describe(table.design)}


def read_tables(files: list[Path], designs: Json) -> dict[str, ReplicatedTable]:
    """Each table's design with our replicates of it, by the name of its file."""
    return {
        path.stem: ReplicatedTable(path.stem, Design.from_dict(path.stem, designs[path.stem]), read_table(path))
        for path in files
    }
