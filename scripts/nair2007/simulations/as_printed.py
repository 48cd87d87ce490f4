"""A simulation table as the thesis prints it, with our verdicts and values beside its entries."""

import re
from collections.abc import Sequence

from markupsafe import Markup

from lifemix.audit.claims import Claim, category
from lifemix.pipeline.report import marks
from lifemix.sample import natural_order
from lifemix.text import markup


def _entry(claim: Claim, brackets: bool) -> Markup:
    printed = f"({claim['printed']})" if brackets else claim["printed"]
    sign = marks.sign(category(claim))
    ours = markup.number(claim["computed"], 3)
    return Markup('<span class="entry"><a href="#{}">{}</a> {} <small>{}</small></span>').format(
        claim["id"], sign, printed, ours
    )


def _grid(claims: Sequence[Claim], by_size: bool) -> dict[str, dict[str, Markup]]:
    """By row and column. The columns are the sample sizes, or else the parameters."""
    grid: dict[str, dict[str, Markup]] = {}
    for claim in claims:
        parts = claim["id"].split("/")[2:]
        column = next(part for part in parts if re.fullmatch(r"n=\d+", part)) if by_size else parts[-1]
        row = ", ".join(part for part in parts if part not in (column, "estimate", "variance", "complete"))
        cells = grid.setdefault(re.sub(r", ([0-9])$", r", row \1", row), {})
        cells[column] = cells.get(column, Markup()) + _entry(claim, "variance" in parts)
    return grid


def as_printed(claims: Sequence[Claim]) -> Markup:
    """Each entry has its verdict's sign, the printed value, and our median in small type."""
    grid = _grid(claims, by_size=True)
    if any(len(cells) == 1 for cells in grid.values()):  # each scheme has sizes of its own
        grid = _grid(claims, by_size=False)
    columns = sorted({column for cells in grid.values() for column in cells}, key=natural_order)
    return markup.table(
        [
            {"": row.replace("=", " = ")} | {c.replace("=", " = "): cells.get(c, "") for c in columns}
            for row, cells in grid.items()
        ]
    )
