"""The picture of a table's series: each printed value against its simulated range."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lifemix.audit.claims import Claim
from lifemix.pipeline.exhibits import Exhibits, one_legend, title
from lifemix.plots import style

_REACH = 30  # a range that runs this many times past every printed value and median leaves the panel
_LOOKS: dict[str, dict[str, Any]] = {
    "Printed, inside its range": {"marker": "o", "color": style.COLOURS[0]},
    "Printed, outside": {"marker": "X", "color": style.COLOURS[1], "markeredgewidth": 0},
}


def _panel(ax: Any, series: Claim, rows: Sequence[Claim]) -> None:
    """Grouped by column, and within that in the table's order."""
    columns = list(dict.fromkeys(row["column"] for row in rows))
    rows = sorted(rows, key=lambda row: columns.index(row["column"]))
    groups = np.array([columns.index(row["column"]) for row in rows])
    x = np.arange(len(rows)) + groups
    numbers = [
        [float(row[key]) / float(row["truth"] or 1) for row in rows] for key in ("printed", "centre", "low", "high")
    ]
    printed, centre, low, high = found = np.array(numbers)
    drawable = np.isfinite(found) & (found > 0)
    core = found[:2][drawable[:2]] if drawable[:2].any() else np.ones(1)
    seen = np.clip(
        np.r_[core, found[drawable], low[~drawable[2]], high[~drawable[3]]], core.min() / _REACH, core.max() * _REACH
    )
    margin = (seen.max() / seen.min()) ** 0.04 * 1.001
    bottom, top = seen.min() / margin, seen.max() * margin
    ax.vlines(x, *np.clip([low, high], bottom, top), color="0.8", linewidth=2.5, label="Central 99% of ours")
    ax.plot(x, np.clip(centre, bottom, top), "_", color=style.DATA, markersize=5, label="Our median", clip_on=False)
    inside = (low <= printed) & (printed <= high)
    for (label, look), own in zip(_LOOKS.items(), (inside, ~inside), strict=True):
        size = 4 if len(rows) > 12 else 5.5
        ax.plot(x[own], np.clip(printed[own], bottom, top), linestyle="", markersize=size, label=label, **look)
    ax.set(yscale="log" if top > 10 * bottom else "linear", ylim=(bottom, top), xlim=(-0.8, x[-1] + 0.8))
    ax.minorticks_off()
    if len(columns) == 1 and len(rows) <= 6:
        ax.set_xticks(x, [row["row"].removeprefix("complete, ").replace(", ", "\n") for row in rows], fontsize=8)
    else:
        ax.set_xticks([x[groups == at].mean() for at in range(len(columns))], map(style.plain, columns))
    tested = series["tested"] + " ÷ truth" * bool(rows[0]["truth"])
    title(ax, f"{tested[0].upper()}{tested[1:]}: {series['verdict']}")


def series_figures(exhibits: Exhibits, series: Sequence[Claim], ranges: Sequence[Claim]) -> None:
    """One figure per table, with a panel per series that could be tested."""
    rows: dict[str, list[Claim]] = {}
    for row in ranges:
        rows.setdefault(row["series"], []).append(row)
    tables: dict[str, list[Claim]] = {}
    for one in (one for one in series if one["id"] in rows):
        tables.setdefault(one["id"].split("/")[1], []).append(one)
    for name, own in tables.items():
        lines = (len(own) + 1) // 2
        inch = 1 / (2.5 * lines)
        margins = {
            "left": 0.07,
            "right": 0.99,
            "top": 1 - 0.28 * inch,
            "bottom": 0.72 * inch,
            "wspace": 0.17,
            "hspace": 0.35,
        }
        with exhibits.figure(f"series-{name}", lines, min(len(own), 2), 2.5, margins) as panels:
            for ax, one in zip(panels, own, strict=False):
                _panel(ax, one, rows[one["id"]])
            for spare in panels[len(own) :]:
                spare.remove()
            one_legend(panels[: len(own)])
