"""The thesis's figures of ageing and of Lorenz curves, and the shafts."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lifemix.audit.ledger import Ledger
from lifemix.audit.printed import values
from lifemix.audit.tables import ReplicatedTable
from lifemix.derived.inequality import lorenz
from lifemix.distribution import Distribution
from lifemix.families.exponential import Exponential
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.pipeline.exhibits import Exhibits, one_legend, title
from lifemix.pipeline.step import Json
from lifemix.plots import style
from lifemix.plots.fits import survival
from lifemix.sample import Sample
from scripts.nair2007.derived.check import SHARES, example_times, hazard_shape, household_models
from scripts.nair2007.simulations.check import CAPTIONS
from scripts.nair2007.simulations.tables import as_printed
from scripts.nair2007.symbols import BETA, HOUSEHOLD_TABLES, INCOME, PARETO, Case, shafts

HOUSEHOLD_FIGURES = {"housing": "6.4", "service": "6.5", "food": "6.6", "other": "6.7"}


def _ageing(exhibits: Exhibits, ageing: Json) -> None:
    """For each mixture, the hazards of our examples and then their mean residual lives, numbered as in the thesis."""
    for name, mixture, chapter in (("pareto", PARETO, 2), ("beta", BETA, 3)):
        examples = ageing[name]
        with exhibits.grid(f"ageing-{name}", 2 * len(examples), columns=4, height=1.9) as panels:
            for at, ax in enumerate(panels):
                example, is_hazard = examples[at % len(examples)], at < len(examples)
                model, times = mixture.model(example["parameters"]), example_times(example)
                if is_hazard:
                    curve, label, colour = model.hazard(times), "Hazard", style.COLOURS[0]
                else:
                    curve, label, colour = model.mean_residual_life(times), "Mean residual life", style.COLOURS[1]
                ax.plot(times, curve, **style.line(0) | {"color": colour})
                ax.set(xlabel="x", ylabel=label, ylim=(0, 1.1 * curve.max()))
                heading = f"{chapter}.{at + 1}: set {at % len(examples) + 1}"
                if is_hazard and mixture is BETA:
                    heading += f", {hazard_shape(example)}"
                title(ax, heading)
        rows = [{"Set": number} | example["parameters"] for number, example in enumerate(examples, 1)]
        exhibits.table(f"ageing-{name}", rows)


def _lorenz_panel(ax: Any, heading: str, models: Mapping[str, Distribution]) -> None:
    ax.plot([0, 1], [0, 1], color="0.7", linewidth=0.7)
    for at, (label, model) in enumerate(models.items()):
        if np.isfinite(model.mean()):
            ax.plot(SHARES, lorenz(model, SHARES), label=label, **style.line(at))
        else:  # there is no curve, and the legend says why
            ax.plot([], [], label=f"{label} (no mean)", **style.line(at))
    ax.set(xlim=(0, 1), ylim=(0, 1), xlabel="Share of units", ylabel="Share of the total")
    ax.legend(loc="upper left", fontsize=7.5)
    title(ax, heading)


def _our_sample(table: ReplicatedTable) -> dict[str, Distribution]:
    """The fit of our first replicate of the first cell in which no parameter is at a limit, if there is one."""
    rows = table.replicates
    converged_fits = rows[rows.status == "converged"].groupby(["scheme", "n", "labels", "replicate"], sort=False)
    mixture = BETA if "c1" in table.truths else PARETO
    for _, estimates in converged_fits:
        return {"One of ours": mixture.model(dict(zip(estimates.quantity, estimates.estimate, strict=True)))}
    return {}


def _simulated_lorenz(exhibits: Exhibits, ledger: Ledger, tables: Mapping[str, ReplicatedTable]) -> None:
    """The Lorenz curves of the simulated populations, beside those of the printed estimate and of ours."""
    figures = {name: table_names[-1] for name, table_names in CAPTIONS.items()} | {"figure-6.10": "table-6.13"}
    figures = {figure: name for figure, name in figures.items() if name in tables}
    if not figures:
        return  # a run for one claim has only that claim's tables
    with exhibits.grid("lorenz-simulated", len(figures), columns=3, height=2.7) as panels:
        for ax, (figure, name) in zip(panels, figures.items(), strict=True):
            table, printed = tables[name], ledger.under(figure)
            mixture = BETA if "c1" in table.truths else PARETO
            shown = (
                {"Printed estimate": mixture.model(values(printed))} if printed and as_printed(ledger, table) else {}
            )
            ours = _our_sample(table) if as_printed(ledger, table) else {}
            _lorenz_panel(ax, figure.replace("figure-", "Figure "), {"Actual": table.design.truth, **shown, **ours})


def _household_lorenz(exhibits: Exhibits, ledger: Ledger, all_cases: Sequence[Case], fits: Json) -> None:
    """Figures 6.4 to 6.8, once from our fits and once from the printed estimates."""
    models = {name: household_models(ledger, all_cases, fits, name) for name in HOUSEHOLD_TABLES}
    for source in ("ours", "printed"):
        with exhibits.grid(f"lorenz-{source}", len(models) + 1, columns=3, height=2.7) as panels:
            for ax, (name, number) in zip(panels, HOUSEHOLD_FIGURES.items(), strict=False):
                _lorenz_panel(
                    ax,
                    f"Figure {number}: {name}",
                    {f"N = {case.limit:g}": model for case, model in models[name][source].items()},
                )
            fullest = {
                name.capitalize(): next(iter(by_source[source].values()))
                for name, by_source in models.items()
                if by_source[source]
            }
            _lorenz_panel(panels[-1], "Figure 6.8: least censored", fullest)


def _interval_rows(intervals: Json, leading_columns: Json) -> list[Json]:
    return [
        leading_columns
        | {"Method": way}
        | {word: interval.get(key) for word, key in (("Estimate", "value"), ("Low", "low"), ("High", "high"))}
        | {"Note": interval["note"]}
        for way, interval in intervals.items()
    ]


def _shafts(exhibits: Exhibits, ledger: Ledger, data: Sample, results: Json) -> None:
    """The printed fits and ours over the strengths and the stresses, and our intervals for the reliability."""
    printed = (
        INCOME.model(values(ledger.under("section-5.7/strength"))),
        Exponential(ledger["section-5.7/stress/lambda"].value),
    )
    with exhibits.figure("shafts", columns=2) as panels:
        for ax, sample, theirs, (name, fit) in zip(panels, shafts(data), printed, results["fits"].items(), strict=True):
            survival(sample, {"Our fit": MixtureDistribution.from_dict(fit), "Printed fit": theirs}, ax).set(
                xlabel="1000 lb/in²"
            )
            title(ax, name.capitalize())
        one_legend(panels)
    exhibits.table("shafts", _interval_rows(results["intervals"], {}))


def derived_exhibits(
    exhibits: Exhibits,
    ledger: Ledger,
    data: Sample,
    all_cases: Sequence[Case],
    fits: Json,
    results: Json,
    tables: Mapping[str, ReplicatedTable],
    ageing: Json,
) -> None:
    """The exhibits on ageing, inequality, the shafts (whose sample is `data`) and identifiability."""
    _ageing(exhibits, ageing)
    _simulated_lorenz(exhibits, ledger, tables)
    _household_lorenz(exhibits, ledger, all_cases, fits)
    _shafts(exhibits, ledger, data, results["shafts"])
    exhibits.table(
        "gini",
        [row for name, intervals in results["gini"].items() for row in _interval_rows(intervals, {"Expenses": name})],
    )
    exhibits.table(
        "identifiability",
        [
            {
                "Population": name,
                "Least ÷ greatest singular value": measures["ratio"],
                "Expected gain at n = 100": measures["gain"],
            }
            for name, measures in results["identifiability"].items()
        ],
    )
