"""Pieces of HTML. All text is escaped on the way in, so that a label or a file name stays text."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from markupsafe import Markup, escape

_WHOSE = ("Printed", "Ours")


def number(value: Any, digits: int = 6) -> str:
    """A number as a reader wants it. Anything else passes through."""
    try:
        found = float(value)
    except (TypeError, ValueError):
        return value
    if math.isinf(found):
        return "∞" if found > 0 else "−∞"
    whole = found.is_integer() and abs(found) < 1e9
    text = f"{found:.0f}" if whole else f"{found:.{digits}g}"
    return text.replace("-", "−", 1) if text.startswith("-") else text


def numeric(cell: Any) -> bool:
    """Whether a cell belongs in a column that is aligned to the right."""
    return not isinstance(cell, Markup) and (
        cell in ("never", "inf") or not str(cell).strip("0123456789.,e+-−∞<%() ±\n")
    )


def stylesheet() -> Markup:
    return Markup(Path(__file__).with_name("page.css").read_text(encoding="utf-8"))


def picture(source: str, caption: str, links: str = "", anchor: str = "") -> Markup:
    form = Markup(
        '<figure{3}><div class="scroll"><img src="{0}" alt="{1}"></div><figcaption>{1} {2}</figcaption></figure>'
    )
    return form.format(source, caption, links, anchor and Markup(' id="{}"').format(anchor))


def link(target: str, text: str) -> Markup:
    return Markup('<a href="{}">{}</a>').format(target, text)


def table(rows: Sequence[Mapping[str, Any]], anchors: Iterable[str] = ()) -> Markup:
    columns = list(rows[0]) if rows else []
    kinds = {
        name: "evidence" if name == "Evidence" else "number" * all(numeric(row[name]) for row in rows)
        for name in columns
    }
    head = Markup().join(Markup('<th class="{}">{}</th>').format(kinds[name], name) for name in columns)
    ids = [Markup(' id="{}"').format(anchor) for anchor in anchors] or [Markup()] * len(rows)
    # On a phone a table with evidence becomes a list, in which each number needs its heading beside it.
    labelled = {name for name in columns if "Evidence" in columns and (kinds[name] == "number" or name in _WHOSE)}
    cells = {
        name: Markup("<td{}{}>").format(
            kinds[name] and Markup(' class="{}"').format(kinds[name]),
            Markup(' data-label="{}"').format(name) if name in labelled else "",
        )
        for name in columns
    }
    body = Markup().join(
        Markup("<tr{}>{}</tr>").format(
            anchor, Markup().join(cells[name] + escape(row[name]) + Markup("</td>") for name in columns)
        )
        for row, anchor in zip(rows, ids, strict=True)
    )
    return Markup('<div class="scroll"><table><thead><tr>{}</tr></thead><tbody>{}</tbody></table></div>').format(
        head, body
    )


def items(entries: Iterable[str], kind: str = "") -> Markup:
    return Markup('<ul class="{}">{}</ul>').format(
        kind, Markup().join(Markup("<li>{}</li>").format(e) for e in entries)
    )


def captioned(caption: str, content: Markup, anchor: str = "") -> Markup:
    form = Markup("<figure{}><figcaption>{}</figcaption>{}</figure>")
    return form.format(anchor and Markup(' id="{}"').format(anchor), caption, content)


def folded(label: str, content: Markup, *, long: bool = False) -> Markup:
    """On paper it stands open, unless it is `long` and the reader has left it shut."""
    return Markup('<details class="{}"><summary>{}</summary>{}</details>').format("long" * long, label, content)


def paragraph(text: str, kind: str = "") -> Markup:
    return Markup('<p class="{}">{}</p>').format(kind, escape(text))
