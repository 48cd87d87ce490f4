"""Pieces of HTML. All text is escaped on the way in, so that a label or a file name stays text."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from markupsafe import Markup, escape

_EVIDENCE = "Evidence"
"""The heading of a column of sentences. On a phone, a table that has it becomes a list."""
_ALWAYS_LABELLED = ("Printed", "Ours")
"""In that list each number has its heading beside it, and so do these columns even where they hold text."""
_LARGEST_WRITTEN_OUT = 1e9
"""Below this, a whole number is written with all its digits. It is a convention."""


def number(value: Any, digits: int = 6) -> str:
    """A number with so many significant digits, and a true minus sign. Anything else passes through."""
    try:
        amount = float(value)
    except (TypeError, ValueError):
        return value
    if math.isinf(amount):
        return "∞" if amount > 0 else "−∞"
    is_whole = amount.is_integer() and abs(amount) < _LARGEST_WRITTEN_OUT
    text = f"{amount:.0f}" if is_whole else f"{amount:.{digits}g}"
    return text.replace("-", "−", 1) if text.startswith("-") else text


def numeric(cell: Any) -> bool:
    """Whether a cell belongs in a column that is aligned to the right."""
    return not isinstance(cell, Markup) and (
        cell in ("never", "inf") or not str(cell).strip("0123456789.,e+-−∞<%() ±\n")
    )


def _attribute(name: str, value: str) -> Markup:
    """An attribute with its leading space, or nothing if it has no value."""
    return Markup(' {}="{}"').format(name, value) if value else Markup()


def stylesheet() -> Markup:
    """The CSS of every page, which defines the classes that are used here."""
    return Markup(Path(__file__).with_name("page.css").read_text(encoding="utf-8"))


def picture(source: str, caption: str, links: str = "", anchor: str = "") -> Markup:
    """An image, with a caption that `links` follow. `anchor` is the id by which it can be linked to."""
    template = Markup(
        '<figure{id}><div class="scroll"><img src="{source}" alt="{caption}"></div>'
        "<figcaption>{caption} {links}</figcaption></figure>"
    )
    return template.format(id=_attribute("id", anchor), source=source, caption=caption, links=links)


def link(target: str, text: str) -> Markup:
    """A hyperlink."""
    return Markup('<a href="{}">{}</a>').format(target, text)


def _column_class(name: str, rows: Sequence[Mapping[str, Any]]) -> str:
    if name == _EVIDENCE:
        return "evidence"
    return "number" if all(numeric(row[name]) for row in rows) else ""


def table(rows: Sequence[Mapping[str, Any]], anchors: Iterable[str] = ()) -> Markup:
    """A table with the columns of the first row. `anchors`, if given, are the ids of the rows."""
    columns = list(rows[0]) if rows else []
    headings, cell_tags = [], {}
    for name in columns:
        css_class = _column_class(name, rows)
        is_labelled = _EVIDENCE in columns and (css_class == "number" or name in _ALWAYS_LABELLED)
        label = Markup(' data-label="{}"').format(name) if is_labelled else ""
        headings.append(Markup('<th class="{}">{}</th>').format(css_class, name))
        cell_tags[name] = Markup("<td{}{}>").format(_attribute("class", css_class), label)

    ids = [Markup(' id="{}"').format(anchor) for anchor in anchors] or [Markup()] * len(rows)
    lines = []
    for row, row_id in zip(rows, ids, strict=True):
        cells = Markup().join(cell_tags[name] + escape(row[name]) + Markup("</td>") for name in columns)
        lines.append(Markup("<tr{}>{}</tr>").format(row_id, cells))
    template = Markup('<div class="scroll"><table><thead><tr>{}</tr></thead><tbody>{}</tbody></table></div>')
    return template.format(Markup().join(headings), Markup().join(lines))


def items(entries: Iterable[str], kind: str = "") -> Markup:
    """A bulleted list of the CSS class `kind`."""
    bullets = Markup().join(Markup("<li>{}</li>").format(entry) for entry in entries)
    return Markup('<ul class="{}">{}</ul>').format(kind, bullets)


def captioned(caption: str, content: Markup, anchor: str = "") -> Markup:
    """Some content, such as a table, below its caption."""
    template = Markup("<figure{}><figcaption>{}</figcaption>{}</figure>")
    return template.format(_attribute("id", anchor), caption, content)


def folded(label: str, content: Markup, *, long: bool = False) -> Markup:
    """Content that a click on its label opens. It is printed open, unless it is `long` and has been left shut."""
    template = Markup('<details class="{}"><summary>{}</summary>{}</details>')
    return template.format("long" if long else "", label, content)


def paragraph(text: str, kind: str = "") -> Markup:
    """A paragraph of the CSS class `kind`."""
    return Markup('<p class="{}">{}</p>').format(kind, escape(text))
