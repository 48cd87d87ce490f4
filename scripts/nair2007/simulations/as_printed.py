"""A simulation table as the thesis prints it, with our verdicts and values beside it: on a page, and as files."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from markupsafe import Markup

from lifemix.audit.claims import Claim, category, read_claims
from lifemix.audit.tables import ESTIMATORS
from lifemix.pipeline.exhibits import Exhibits
from lifemix.pipeline.report import marks
from lifemix.pipeline.step import run
from lifemix.sample import natural_order
from lifemix.text import markup

ClaimGrid = dict[str, dict[str, list[Claim]]]
"""By row and column, an estimate and any variance beside it."""


def _laid_out(claims: Sequence[Claim], by_size: bool) -> ClaimGrid:
    """Arrange the claims by the parts of their keys. The columns are the sample sizes, or else the parameters."""
    grid: ClaimGrid = {}
    for claim in claims:
        parts = claim["id"].split("/")[2:]
        column = next(part for part in parts if re.fullmatch(r"n=\d+", part)) if by_size else parts[-1]
        labels = [
            ESTIMATORS.get(part, part) for part in parts if part not in (column, "estimate", "variance", "complete")
        ]
        row = re.sub(r", ([0-9])$", r", row \1", ", ".join(labels)) or "R"
        grid.setdefault(row.replace("=", " = "), {}).setdefault(column.replace("=", " = "), []).append(claim)
    return grid


def _grid(claims: Sequence[Claim]) -> tuple[ClaimGrid, list[str]]:
    """The claims by row and column, and the columns' headings in order."""
    grid = _laid_out(claims, by_size=True)
    if any(len(cells) == 1 for cells in grid.values()):  # each scheme has sizes of its own
        grid = _laid_out(claims, by_size=False)
    return grid, sorted({column for cells in grid.values() for column in cells}, key=natural_order)


def _printed(claim: Claim) -> str:
    return f"({claim['printed']})" if "/variance/" in claim["id"] else claim["printed"]


def legend(claims: Sequence[Claim]) -> str:
    """What an entry holds, and above all what ours is."""
    if claims[0]["basis"] == "printed":
        return "Each entry has its verdict, the printed value, and in small type what the printed variances give."
    ours = "the median of what our simulation gives for that entry"
    if reading := claims[0]["reading_in_words"]:
        ours += f", under the reading “{reading}”"
    if any("/bayes/" in claim["id"] for claim in claims):
        ours += " and, for a Bayes entry, under our narrower cut-off of the prior"
    brackets = " Variances are in brackets." if any("/variance/" in claim["id"] for claim in claims) else ""
    return f"Each entry has its verdict, the printed value, and ours in small type: {ours}.{brackets}"


def as_printed(claims: Sequence[Claim]) -> Markup:
    """The table as HTML. Each entry has the sign of its verdict, the printed value and ours."""

    def entry(claim: Claim) -> Markup:
        form = Markup('<span class="entry"><a href="#{}">{}</a> {} <small>{}</small></span>')
        return form.format(
            claim["id"], marks.sign(category(claim)), _printed(claim), markup.number(claim["computed"], 3)
        )

    grid, columns = _grid(claims)
    return markup.table(
        [
            {"": row} | {column: Markup().join(map(entry, cells.get(column, ()))) for column in columns}
            for row, cells in grid.items()
        ]
    )


def _file_rows(claims: Sequence[Claim]) -> Iterator[dict[str, str]]:
    """The same grid, in which a variance has a line of its own and our value a column."""
    grid, columns = _grid(claims)
    for row, cells in grid.items():
        for line in range(max(map(len, cells.values()))):
            texts = {"Row": "" if line else row}
            for column in columns:
                claim = cells[column][line] if line < len(cells.get(column, ())) else None
                texts[column] = f"{marks.SIGNS[category(claim)]} {_printed(claim)}" if claim else ""
                texts[f"{column}: ours"] = markup.number(claim["computed"], 3) if claim else ""
            yield texts


def main(claims: Path, out: Path) -> None:
    tables: dict[str, list[Claim]] = {}
    for claim in read_claims(claims):
        if re.search(r"/n=\d+", claim["id"]):
            tables.setdefault(claim["id"].split("/")[1], []).append(claim)
    exhibits = Exhibits(out)
    for name, entries in tables.items():
        exhibits.table(name, list(_file_rows(entries)))


if __name__ == "__main__":
    run(main)
