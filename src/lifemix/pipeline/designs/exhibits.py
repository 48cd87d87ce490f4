"""A table and a figure for each of the user's designs."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lifemix.arrays import Array
from lifemix.audit.wording import in_words
from lifemix.pipeline.exhibits import Exhibits, one_legend, title
from lifemix.pipeline.step import Json, read_table, run
from lifemix.plots import style
from lifemix.simulation.design import Design
from lifemix.simulation.summary import summarise

_SETTINGS = ("scheme", "labels", "estimator", "prior")
"""The columns of a summary that may set one plotted series apart from another."""
_MARKERS = "os^vD"
_RATIO_FOR_LOG_SCALE = 30
"""Positive values that span more than this factor are drawn on a log scale. A convention."""


def _set_scale(ax: Any, values: Array) -> None:
    """Show all these finite values, with a margin."""
    lowest, highest = values.min(), values.max()
    if lowest > 0 and highest > _RATIO_FOR_LOG_SCALE * lowest:
        ax.set(yscale="log", ylim=(lowest / 1.5, highest * 1.5))
    else:
        margin = 0.08 * (highest - lowest) + 1e-12  # never 0, which matplotlib would warn of
        ax.set(yscale="linear", ylim=(lowest - margin, highest + margin))


def _panel(ax: Any, rows: pd.DataFrame) -> None:
    """One quantity. At each sample size, the series stand side by side."""
    varying = [setting for setting in _SETTINGS if rows[setting].nunique() > 1]
    all_series = list(rows.groupby(varying or ["estimator"], sort=False))
    sizes = sorted(set(rows.n))
    values = rows.reindex(columns=["low", "median", "high", "truth"]).to_numpy(dtype=float)
    finite = values[np.isfinite(values)]
    for index, (settings, series) in enumerate(all_series):
        offset = 0.6 * ((index + 0.5) / len(all_series) - 0.5)
        x = np.searchsorted(sizes, series.n) + offset
        quantiles = series.reindex(columns=["low", "median", "high"]).to_numpy(dtype=float)
        low, median, high = np.minimum(quantiles, 10 * finite.max()).T  # matplotlib draws no line to infinity
        colour = style.line(index)["color"]
        label = style.plain(", ".join(in_words(str(setting)) for setting in settings if setting))
        ax.vlines(x, low, high, color=colour, linewidth=1.2)
        ax.plot(x, median, _MARKERS[index % len(_MARKERS)], color=colour, markersize=4, label=label)
    ax.axhline(rows.truth.iloc[0], color=style.DATA, linewidth=0.7, linestyle=":", label="Truth")
    _set_scale(ax, finite)
    ax.set(xlim=(-0.5, len(sizes) - 0.5), xlabel="n")
    ax.set_xticks(range(len(sizes)), sizes)


def design_figure(exhibits: Exhibits, design: Design, figures: list[Json]) -> None:
    """Each estimator's median and central 95% against n, from the rows of `summarise`, with a panel per quantity.

    An end at infinity runs off the panel.
    """
    summary = pd.DataFrame(figures)
    with exhibits.grid(design.name, summary.quantity.nunique(), columns=3, height=2.5) as panels:
        for ax, (quantity, rows) in zip(panels, summary.groupby("quantity", sort=False), strict=True):
            _panel(ax, rows)
            title(ax, quantity)
        one_legend(panels)


def main(replicates: list[Path], designs: Json, out: Path) -> None:
    exhibits = Exhibits(out)
    for path in replicates:
        design = Design.from_dict(path.stem, designs[path.stem])
        summary = summarise(design, read_table(path))
        exhibits.table(design.name, summary)
        design_figure(exhibits, design, summary)


if __name__ == "__main__":
    run(main)
