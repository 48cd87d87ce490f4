"""For each simulation table, our summary of it and one picture of printed against simulated."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from lifemix.audit.ledger import Audit
from lifemix.plots import style
from lifemix.simulation.summary import summarise
from scripts.designs.exhibits import design_figure
from scripts.exhibits import Exhibits, one_legend, title
from scripts.nair2007.check_cells import defined
from scripts.nair2007.tables import ESTIMATORS, Place, Table, places

_MARGINS = {"left": 0.07, "right": 0.99, "top": 0.91, "bottom": 0.25, "wspace": 0.17}


class Pair(NamedTuple):
    """A printed value, and the 2.5%, 50% and 97.5% points of ours."""

    place: Place
    printed: float
    ours: Any


def _pairs(audit: Audit, table: Table, column: str) -> Iterator[Pair]:
    for place in places(audit, table.name):
        key, readings = place.key if column == "estimate" else place.variance, table.readings(place)
        if key and readings:
            rows = next(iter(readings.values()))
            draws = defined(rows[rows.prior == rows.prior.iloc[0]], column)
            ours = np.quantile(draws, [0.025, 0.5, 0.975], method="inverted_cdf") if len(draws) else np.full(3, np.nan)
            scale = table.truths[place.symbol] ** (1 if column == "estimate" else 2)
            yield Pair(place, audit[key].value / scale, ours / scale)


def _panel(ax: Any, pairs: list[Pair], symbols: list[str], limits: tuple[float, float]) -> None:
    """Grouped by parameter, and within that in the table's order. A range that runs to a limit leaves the panel."""
    pairs = sorted(
        pairs, key=lambda pair: (symbols.index(pair.place.symbol), [*ESTIMATORS].index(pair.place.estimator))
    )
    groups = np.array([symbols.index(pair.place.symbol) for pair in pairs])
    x, printed = np.arange(len(pairs)) + groups, np.array([pair.printed for pair in pairs])
    ours = np.array([pair.ours for pair in pairs])
    seen = np.r_[printed, np.clip(ours[np.isfinite(ours) & (ours > 0)], *limits)]
    low, median, high = np.clip(ours, seen.min() / 10, seen.max() * 10).T
    ax.vlines(x, low, high, color="0.78", linewidth=2, label="Central 95% of our samples")
    ax.plot(x, median, "_", color=style.DATA, markersize=5, label="Our median")
    for at, (name, word) in enumerate(ESTIMATORS.items()):
        if (own := np.array([pair.place.estimator == name for pair in pairs])).any():
            ax.plot(
                x[own],
                printed[own],
                "osD^"[at],
                color=style.COLOURS[at],
                markersize=2.8 if len(pairs) > 12 else 4.5,
                label=f"Printed: {word}",
            )
    margin = (seen.max() / seen.min()) ** 0.05
    ax.set(
        yscale="log" if seen.max() > 10 * seen.min() else "linear",
        ylim=(seen.min() / margin, seen.max() * margin * 1.001),
    )
    ax.minorticks_off()
    if len(symbols) == 1:
        ax.set_xticks(
            x, [f"n={pair.place.n}\n{pair.place.scheme}".removesuffix("\ncomplete") for pair in pairs], fontsize=8
        )
        ax.set_xlim(-0.6, len(x) - 0.4)
        return
    ax.set_xticks(
        [x[groups == group].mean() for group in np.unique(groups)], [symbols[group] for group in np.unique(groups)]
    )


def table_exhibits(exhibits: Exhibits, audit: Audit, tables: Mapping[str, Table]) -> None:
    for name, table in tables.items():
        summary = summarise(table.design, table.replicates)
        exhibits.table(name, summary)
        panels = {column: pairs for column in ("estimate", "variance") if (pairs := list(_pairs(audit, table, column)))}
        if not panels:
            design_figure(exhibits, table.design, summary)
            continue
        with exhibits.figure(name, columns=len(panels), height=2.9, margins=_MARGINS) as axes:
            for ax, (column, pairs) in zip(axes, panels.items(), strict=True):
                _panel(ax, pairs, list(table.truths), (1e-2, 1e2) if column == "estimate" else (1e-30, 1e4))
                title(ax, "Estimate ÷ truth" if column == "estimate" else "Stated variance ÷ truth²")
            one_legend(axes)
