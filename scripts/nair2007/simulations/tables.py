"""The thesis's simulation tables: each printed value beside our replicates of its cell."""

import re
from collections.abc import Iterator
from pathlib import Path

from lifemix.audit.ledger import Ledger
from lifemix.audit.tables import Place, Table
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.pipeline.step import Json, read_table
from lifemix.simulation.design import RELIABILITY, Design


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


def places(audit: Ledger, table: str) -> Iterator[Place]:
    for name in audit.under(table):
        if found := re.fullmatch(r"(.+)/n=(\d+)/(\w+)/estimate/(\w+)", name):
            key, scheme = f"{table}/{name}", found[1].replace("N=", "T=")
            yield Place(key, key.replace("/estimate/", "/variance/"), scheme, int(found[2]), found[3], found[4])
        elif found := re.fullmatch(r"n=(\d+)", name):
            yield Place(f"{table}/{name}", None, "complete", int(found[1]), "mle", RELIABILITY)


def as_printed(ledger: Ledger, table: Table) -> bool:
    """Whether the thesis has this table, with these populations."""
    return ledger.designs(table.name) == {describe(table.design)}


def read_tables(files: list[Path], designs: Json) -> dict[str, Table]:
    return {
        path.stem: Table(path.stem, Design.from_dict(path.stem, designs[path.stem]), read_table(path)) for path in files
    }
