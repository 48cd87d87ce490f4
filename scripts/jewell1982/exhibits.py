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
from scripts.jewell1982.designs import describe, measure, population, summaries, title_of, true_mixing_cdf


def _printed_measure(ledger: Ledger, name: str, n: int, design: Json) -> dict[str, float]:
    """The printed rates and weights of a cell, or nothing if the paper prints none for this design."""
    key = f"{name}/n={n}"
    return values(ledger.under(key)) if as_printed(ledger, key, design) and "p1" in ledger.under(key) else {}


def _summaries_figure(exhibits: Exhibits, ledger: Ledger, exact: pd.DataFrame, populations: Json) -> None:
    """For each cell, the two summaries of our estimates as a scatter, with the printed estimate marked."""
    cells = [(name, n, design) for name, design in populations.items() for n in design["sizes"]]
    with exhibits.grid("samples", len(cells), columns=4, height=2.4) as panels:
        for ax, (name, n, design) in zip(panels, cells, strict=True):
            rows = exact[exact.design == f"{name}/n={n}"]
            ax.plot(
                rows["mean"], rows.distance, ".", color=style.COLOURS[0], alpha=0.35, markersize=3, label="Our samples"
            )
            if printed := _printed_measure(ledger, name, n, design):
                point = summaries(*measure(printed), population(design))
                ax.plot(
                    point["mean"], point["distance"], "D", color=style.COLOURS[1], markeredgecolor="k", label="Printed"
                )
            ax.set(xlabel="Mean lifetime", ylabel="Distance from true F", ylim=(0, None))
            title(ax, f"{title_of(name)}, n = {n}")
        one_legend(panels)


def _gradient_figure(exhibits: Exhibits, settings: Json) -> None:
    """The gradient function of each solver's estimate. At the maximum it is nowhere above 1."""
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


def _mixing_figure(exhibits: Exhibits, ledger: Ledger, exact: pd.DataFrame, name: str, design: Json) -> None:
    """At each sample size, some of our estimates of M beside the true and the printed one."""
    rates, rows = np.geomspace(0.02, 2e4, 600), exact[exact.population == name]
    sizes = sorted(set(rows.n))
    with exhibits.grid(f"mixing-{name}", len(sizes), columns=4 if len(sizes) == 4 else 3, height=2.3) as panels:
        for ax, n in zip(panels, sizes, strict=True):
            for row in rows[rows.n == n].head(8).itertuples():
                steps = (rates[:, None] >= row.rates) @ row.weights
                ax.plot(rates, steps, color=style.COLOURS[0], alpha=0.45, linewidth=0.8, label="Eight of our samples")
            if (truth := true_mixing_cdf(design, rates)) is not None:
                ax.plot(rates, truth, color=style.DATA, linewidth=1.7, label="True mixing distribution")
            if printed := _printed_measure(ledger, name, n, design):
                points, weights = measure(printed)
                ax.plot(rates, (rates[:, None] >= points) @ weights, label="Printed", **style.line(1))
            ax.set(xscale="log", xlabel="Rate", ylabel="M(rate)")
            title(ax, f"n = {n}")
        one_legend(panels)


def _convergence_figure(exhibits: Exhibits, exact: pd.DataFrame, sizes: list[int]) -> None:
    """The medians and quartiles of three measures of the estimate, against n."""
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


def _solver_rows(table: pd.DataFrame) -> list[Json]:
    """For each design, the two solvers' medians on the same samples."""
    em, newton = table[table.solver == "em"], table[table.solver == "newton"]
    pairs = em.merge(newton, on=["design", "replicate"], suffixes=("_em", ""))
    columns = (("gap", "Gap", 1), ("points", "Points", 1), ("iterations", "Iterations", 1), ("seconds", "ms", 1000))
    rows = []
    for design, samples in pairs.groupby("design", sort=False):
        row = {
            "Design": title_of(design.replace("/n=", ", n = ")),
            "Samples": len(samples),
            "EM's shortfall": (samples.log_likelihood - samples.log_likelihood_em).mean(),
        }
        for column, heading, unit in columns:
            for solver, suffix in (("Newton", ""), ("EM", "_em")):
                median = samples[column + suffix].median() * unit
                row[f"{heading}, {solver}"] = round(median, 12)  # a gap below that is rounding
        rows.append(row)
    return rows


def _theory_figures(exhibits: Exhibits, theory: Json) -> None:
    """Two estimates within their bounds, and the Weibulls fitted as mixtures of another shape."""
    complete = max(theory["complete"], key=lambda estimate: estimate["n"])
    censored = max(theory["censored"], key=lambda estimate: (estimate["n"], estimate["at_zero"] > 0))
    with exhibits.figure("support", columns=2) as panels:
        for ax, estimate in zip(panels, (complete, censored), strict=True):
            ax.axvspan(*estimate["bounds"], color="0.92", label="From 1/t(n) to 1/t(1)")
            ax.vlines(
                estimate["rates"], 0, estimate["weights"], color=style.COLOURS[0], linewidth=2.5, label="The estimate"
            )
            ax.set(xscale="log", xlabel="Rate", ylabel="Mass", ylim=(0, None))
            kind = (
                f"{estimate['censored']} censored; {estimate['at_zero']:.2f} of the mass at 0"
                if estimate["censored"]
                else "complete"
            )
            title(ax, f"{estimate['n']} units, {kind}")
        one_legend(panels)
    pairs = dict.fromkeys((example["true_shape"], example["mixed_shape"]) for example in theory["weibull"])
    with exhibits.figure("weibull-mixtures", columns=len(pairs)) as panels:
        for ax, (true_shape, mixed_shape) in zip(panels, pairs, strict=True):
            examples = [example for example in theory["weibull"] if example["true_shape"] == true_shape]
            ax.plot(examples[0]["times"], examples[0]["true"], color="0.75", linewidth=4, label="Truth")
            for at, example in enumerate(examples):
                ax.plot(
                    example["times"], example["fitted"], label=f"Estimate from {example['n']:,} units", **style.line(at)
                )
            ax.set(xlabel="Time", ylabel="Survival", ylim=(0, 1.02), xlim=(0, None))
            title(ax, f"Shape {true_shape:g} as a mixture of shape {mixed_shape:g}")
        one_legend(panels)


def main(replicates: list[Path], theory: Path, ledger: Path, settings: Json, out: Path) -> None:
    printed_values, table, exhibits = Ledger(ledger), read_replicates(replicates), Exhibits(out)
    exact, populations = table[table.solver == "newton"], settings["populations"]
    exhibits.table(
        "designs",
        [
            {
                "Name": title_of(name),
                "Population": describe(design),
                "Sample sizes": ", ".join(map(str, design["sizes"])),
            }
            for name, design in populations.items()
        ],
    )
    exhibits.table("solvers", _solver_rows(table))
    _summaries_figure(exhibits, printed_values, exact, populations)
    _gradient_figure(exhibits, settings)
    _theory_figures(exhibits, read_json(theory))
    _convergence_figure(exhibits, exact, settings["convergence"]["sizes"])
    for name, design in populations.items():
        _mixing_figure(exhibits, printed_values, exact, name, design)


if __name__ == "__main__":
    run(main)
