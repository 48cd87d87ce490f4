"""The figures and tables of the chapter on nonparametric mixtures."""

from pathlib import Path

import numpy as np
import pandas as pd

from lifemix.audit.ledger import Ledger
from lifemix.audit.printed import values
from lifemix.nonparametric.npmle.estimate import npmle
from lifemix.pipeline.exhibits import Exhibits, one_legend, title
from lifemix.pipeline.step import Json, read_json, run
from lifemix.plots import style
from lifemix.sample import Sample
from lifemix.simulation.replicates import stream
from scripts.jewell1982.check import as_printed, read_replicates
from scripts.jewell1982.check_theory import theory_exhibits
from scripts.jewell1982.designs import describe, measure, population, summaries, title_of, true_mixing_cdf


def _printed(audit: Ledger, name: str, n: int, design: Json) -> dict[str, float]:
    key = f"{name}/n={n}"
    return values(audit.under(key)) if as_printed(audit, key, design) and "p1" in audit.under(key) else {}


def _clouds(exhibits: Exhibits, audit: Ledger, exact: pd.DataFrame, populations: Json) -> None:
    cells = [(name, n, design) for name, design in populations.items() for n in design["sizes"]]
    with exhibits.grid("samples", len(cells), columns=4, height=2.4) as panels:
        for ax, (name, n, design) in zip(panels, cells, strict=True):
            rows = exact[exact.design == f"{name}/n={n}"]
            ax.plot(
                rows["mean"], rows.distance, ".", color=style.COLOURS[0], alpha=0.35, markersize=3, label="Our samples"
            )
            if printed := _printed(audit, name, n, design):
                point = summaries(*measure(printed), population(design))
                ax.plot(
                    point["mean"], point["distance"], "D", color=style.COLOURS[1], markeredgecolor="k", label="Printed"
                )
            ax.set(xlabel="Mean lifetime", ylabel="Distance from true F", ylim=(0, None))
            title(ax, f"{title_of(name)}, n = {n}")
        one_legend(panels)


def _gradients(exhibits: Exhibits, settings: Json) -> None:
    with exhibits.grid("gradient", len(settings["populations"]), columns=2, height=2.5) as panels:
        for ax, (name, design) in zip(panels, settings["populations"].items(), strict=True):
            n = max(design["sizes"])
            sample = Sample(population(design).rvs(n, stream(settings["seed"], f"{name}/n={n}")))
            fits = {"Newton": npmle(sample), "EM": npmle(sample, solver="em", tolerance=settings["em_tolerance"])}
            rates = np.geomspace(fits["Newton"].rates.min() / 2, fits["Newton"].rates.max() * 2, 500)
            for at, (label, fit) in enumerate(fits.items()):
                ax.plot(rates, fit.gradient(rates), label=label, **style.line(at))
                ax.plot(
                    fit.rates,
                    fit.gradient(fit.rates),
                    "os"[at],
                    color=style.COLOURS[at],
                    fillstyle=("full", "none")[at],
                )
            ax.axhline(1, color=style.DATA, linewidth=0.5)
            between = fits["Newton"].gradient(np.geomspace(2 * rates[0], rates[-1] / 2, 200))
            depth = np.clip(1 - between.min(), 1e-3, 0.15)
            ax.set(
                xscale="log",
                xlabel="Rate",
                ylabel="Gradient function",
                ylim=(1 - 2.5 * depth, 1 + 2 * depth),
                xlim=rates[[0, -1]],
            )
            title(ax, f"{title_of(name)}, n = {n}")
        one_legend(panels)


def _mixing(exhibits: Exhibits, audit: Ledger, exact: pd.DataFrame, name: str, design: Json) -> None:
    rates, rows = np.geomspace(0.02, 2e4, 600), exact[exact.population == name]
    sizes = sorted(set(rows.n))
    with exhibits.grid(f"mixing-{name}", len(sizes), columns=4 if len(sizes) == 4 else 3, height=2.3) as panels:
        for ax, n in zip(panels, sizes, strict=True):
            for row in rows[rows.n == n].head(8).itertuples():
                steps = (rates[:, None] >= row.rates) @ row.weights
                ax.plot(rates, steps, color=style.COLOURS[0], alpha=0.45, linewidth=0.8, label="Eight of our samples")
            if (truth := true_mixing_cdf(design, rates)) is not None:
                ax.plot(rates, truth, color=style.DATA, linewidth=1.7, label="True mixing distribution")
            if printed := _printed(audit, name, n, design):
                points, weights = measure(printed)
                ax.plot(rates, (rates[:, None] >= points) @ weights, label="Printed", **style.line(1))
            ax.set(xscale="log", xlabel="Rate", ylabel="M(rate)")
            title(ax, f"n = {n}")
        one_legend(panels)


def _convergence(exhibits: Exhibits, exact: pd.DataFrame, sizes: list[int]) -> None:
    panels = {
        "mixing_distance": "Mixing distribution: Lévy distance",
        "distance": "Lifetimes: largest gap in F",
        "points": "Points of support",
    }
    with exhibits.figure("convergence", columns=3) as axes:
        for ax, (column, heading) in zip(axes, panels.items(), strict=True):
            for at, (name, rows) in enumerate(exact[exact.n.isin(sizes)].groupby("population")):
                low, middle, high = (rows.groupby("n")[column].quantile(share) for share in (0.25, 0.5, 0.75))
                ax.plot(middle, marker="o", markersize=3, label=title_of(name), **style.line(at))
                ax.fill_between(middle.index, low, high, color=style.line(at)["color"], alpha=0.12, linewidth=0)
            ax.set(xscale="log", xlabel="n")
            ax.set(**({"yscale": "log"} if column == "distance" else {"ylim": (0, None)}))
            title(ax, heading)
        one_legend(axes)


def _solvers(table: pd.DataFrame) -> list[Json]:
    pairs = table[table.solver == "em"].merge(
        table[table.solver == "newton"], on=["design", "replicate"], suffixes=("_em", "")
    )
    return [
        {
            "Design": title_of(design.replace("/n=", ", n = ")),
            "Samples": len(rows),
            "EM's shortfall": (rows.log_likelihood - rows.log_likelihood_em).mean(),
        }
        | {
            f"{word}, {name}": round(rows[column + end].median() * unit, 12)  # a gap below that is rounding
            for column, word, unit in (
                ("gap", "Gap", 1),
                ("points", "Points", 1),
                ("iterations", "Iterations", 1),
                ("seconds", "ms", 1000),
            )
            for name, end in (("Newton", ""), ("EM", "_em"))
        }
        for design, rows in pairs.groupby("design", sort=False)
    ]


def main(replicates: list[Path], theory: Path, ledger: Path, settings: Json, out: Path) -> None:
    audit, table, exhibits = Ledger(ledger), read_replicates(replicates), Exhibits(out)
    exact, populations = table[table.solver == "newton"], settings["populations"]
    exhibits.table(
        "designs",
        [
            {"Name": title_of(name), "Population": describe(d), "Sample sizes": ", ".join(map(str, d["sizes"]))}
            for name, d in populations.items()
        ],
    )
    exhibits.table("solvers", _solvers(table))
    _clouds(exhibits, audit, exact, populations)
    _gradients(exhibits, settings)
    theory_exhibits(exhibits, read_json(theory))
    _convergence(exhibits, exact, settings["convergence"]["sizes"])
    for name, design in populations.items():
        _mixing(exhibits, audit, exact, name, design)


if __name__ == "__main__":
    run(main)
