"""A table for LaTeX, with the package booktabs. Signs outside ASCII need LuaLaTeX or XeLaTeX."""

from collections.abc import Mapping, Sequence
from typing import Any

from lifemix.text.markup import number, numeric

_SPECIAL = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "[": "{[}",
        "*": "{*}",
        "\n": " ",
    }
    | {"<": "$<$", ">": "$>$", "−": "$-$", "∞": r"$\infty$", "±": r"$\pm$"}
    | {"✓": r"$\surd$", "≈": r"$\approx$", "✗": r"$\times$", "⊗": r"$\otimes$", "≠": r"$\neq$"}
)


def table(columns: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> str:
    def text(cell: Any) -> str:
        return "" if cell is None else str(cell if isinstance(cell, str | bool) else number(cell))

    cells = [[text(row.get(column)) for column in columns] for row in rows]
    sides = "".join("r" if all(numeric(row[at]) for row in cells) else "l" for at in range(len(columns))) or "l"
    head, *body = (" & ".join(cell.translate(_SPECIAL) for cell in row) + r" \\" for row in (columns, *cells))
    lines = [rf"\begin{{tabular}}{{{sides}}}", r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
    return "\n".join(lines) + "\n"
