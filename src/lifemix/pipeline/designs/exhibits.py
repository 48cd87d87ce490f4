"""A table and a figure for each of the user's designs."""

from pathlib import Path

import numpy as np
import pandas as pd

from lifemix.audit.wording import in_words
from lifemix.pipeline.exhibits import Exhibits, one_legend, title
from lifemix.pipeline.step import Json, read_table, run
from lifemix.plots import style
from lifemix.simulation.design import Design
from lifemix.simulation.summary import summarise


def design_figure(exhibits: Exhibits, design: Design, figures: list[Json]) -> None:
    """Each estimator's median and central 95% against n. An end at infinity runs off the panel."""
    summary = pd.DataFrame(figures)
    with exhibits.grid(design.name, summary.quantity.nunique(), columns=3, height=2.5) as panels:
        for ax, (quantity, rows) in zip(panels, summary.groupby("quantity", sort=False), strict=True):
            keys = [key for key in ("scheme", "labels", "estimator", "prior") if rows[key].nunique() > 1] or [
                "estimator"
            ]
            series, sizes = list(rows.groupby(keys, sort=False)), sorted(set(rows.n))
            seen = rows.reindex(columns=["low", "median", "high", "truth"]).to_numpy(dtype=float)
            seen = seen[np.isfinite(seen)]
            for at, (name, own) in enumerate(series):
                x = np.searchsorted(sizes, own.n) + 0.6 * ((at + 0.5) / len(series) - 0.5)
                low, median, high = np.minimum(
                    own.reindex(columns=["low", "median", "high"]).to_numpy(dtype=float), 10 * seen.max()
                ).T
                colour = style.line(at)["color"]
                ax.vlines(x, low, high, color=colour, linewidth=1.2)
                ax.plot(
                    x,
                    median,
                    "os^vD"[at % 5],
                    color=colour,
                    markersize=4,
                    label=style.plain(", ".join(in_words(str(part)) for part in name if part)),
                )
            ax.axhline(rows.truth.iloc[0], color=style.DATA, linewidth=0.7, linestyle=":", label="Truth")
            wide, margin = seen.min() > 0 and seen.max() > 30 * seen.min(), 0.08 * np.ptp(seen) + 1e-12
            limits = (seen.min() / 1.5, seen.max() * 1.5) if wide else (seen.min() - margin, seen.max() + margin)
            ax.set(yscale="log" if wide else "linear", ylim=limits, xlim=(-0.5, len(sizes) - 0.5), xlabel="n")
            ax.set_xticks(range(len(sizes)), sizes)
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
