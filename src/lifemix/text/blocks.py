"""The parts of an answer, which read the same in a terminal, in Jupyter and on a page."""

import math
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from markupsafe import Markup

from lifemix.text import markup


@dataclass(frozen=True)
class Block:
    """A line of some kind, or a table with `text` as its caption."""

    kind: Literal["heading", "text", "formula", "warning", "table"]
    text: str
    rows: list[dict[str, str]] = field(default_factory=list)


def figure(value: float, digits: int = 4) -> str:
    """A share near 1 gets the digits that tell it from 1, and a whole number keeps its own."""
    if 0.99 < value < 1:
        digits = min(digits - 2 - math.floor(math.log10(1 - value)), 15)
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e7 else f"{value:.{digits}g}"


def warnings(texts: Iterable[str]) -> list[Block]:
    return [Block("warning", f"Warning: {text}.") for text in texts]


def printable(text: str) -> str:
    """A label must not move the cursor or recolour the terminal."""
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in text)


def _lines(block: Block) -> list[str]:
    text = printable(block.text)
    if block.kind == "heading":
        return ["", text, "-" * len(text)]
    if block.kind != "table":
        return (
            [text]
            if block.kind == "formula"
            else textwrap.wrap(text, 110, break_long_words=False, break_on_hyphens=False)
        )
    columns = [[printable(cell) for cell in (name, *(row[name] for row in block.rows))] for name in block.rows[0]]
    aligned = [
        [(cell.rjust if all(map(markup.numeric, own[1:])) else cell.ljust)(max(map(len, own))) for cell in own]
        for own in columns
    ]
    return ["", *[text] * bool(text), *("  ".join(cells).rstrip() for cells in zip(*aligned, strict=True)), ""]


def as_text(blocks: Sequence[Block]) -> str:
    return "\n".join(line for block in blocks for line in _lines(block)).replace("\n\n\n", "\n\n").strip()


def as_html(blocks: Sequence[Block], level: int = 2) -> Markup:
    """`level` is that of the headings."""

    def one(block: Block) -> Markup:
        if block.kind == "heading":
            return Markup("<h{0}>{1}</h{0}>").format(level, block.text)
        if block.kind == "table":
            return markup.captioned(block.text, markup.table(block.rows))
        return markup.paragraph(block.text, {"warning": "note", "formula": "formula"}.get(block.kind, ""))

    return Markup("\n").join(map(one, blocks))


class Described(ABC):
    @abstractmethod
    def blocks(self, times: Sequence[float] = ()) -> list[Block]:
        """The answer, with the reliability at `times`."""

    def summary(self, times: Sequence[float] = ()) -> str:
        """The answer as text, with the reliability at `times`."""
        return as_text(self.blocks(times))

    def _repr_html_(self) -> str:
        # The classes keep Jupyter from taking a label's dollars for a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{as_html(self.blocks(), 4)}</div>'
