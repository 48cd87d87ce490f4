"""The thesis's figures of ageing and of Lorenz curves, and the shafts."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lifemix.audit.ledger import Ledger
from lifemix.audit.printed import values
from lifemix.audit.tables import Table
from lifemix.derived.inequality import lorenz
from lifemix.distribution import Distribution
from lifemix.families.exponential import Exponential
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.pipeline.exhibits import Exhibits, one_legend, title
from lifemix.pipeline.step import Json
from lifemix.plots import style
from lifemix.plots.fits import survival
from lifemix.sample import Sample
from scripts.nair2007.derived.check import SHARES, hazard_shape, household_models, window
from scripts.nair2007.simulations.check import CAPTIONS
from scripts.nair2007.simulations.tables import as_printed
from scripts.nair2007.symbols import BETA, HOUSEHOLD_TABLES, INCOME, PARETO, Case, shafts

HOUSEHOLD_FIGURES = {"housing": "6.4", "service": "6.5", "food": "6.6", "other": "6.7"}


def _ageing(exhibits: Exhibits, ageing: Json) -> None:
    for name, law, chapter in (("pareto", PARETO, 2), ("beta", BETA, 3)):
        examples = ageing[name]
        with exhibits.grid(f"ageing-{name}", 2 * len(examples), columns=4, height=1.9) as panels:
            for at, ax in enumerate(panels):
                example, hazard = examples[at % len(examples)], at < len(examples)
                model, t = law.model(example["parameters"]), window(example)
                curve = model.hazard(t) if hazard else model.mean_residual_life(t)
                ax.plot(t, curve, **style.line(0) | {"color": style.COLOURS[not hazard]})
                ax.set(xlabel="x", ylabel="Hazard" if hazard else "Mean residual life", ylim=(0, 1.1 * curve.max()))
                title(
                    ax,
                    f"{chapter}.{at + 1}: set {at % len(examples) + 1}"
                    + (f", {hazard_shape(example)}" if hazard and law is BETA else ""),
                )
        exhibits.table(
            f"ageing-{name}", [{"Set": at} | example["parameters"] for at, example in enumerate(examples, 1)]
        )


def _lorenz_panel(ax: Any, heading: str, models: Mapping[str, Distribution]) -> None:
    ax.plot([0, 1], [0, 1], color="0.7", linewidth=0.7)
    for at, (label, model) in enumerate(models.items()):
        finite = np.isfinite(model.mean())
        ax.plot(
            *((SHARES, lorenz(model, SHARES)) if finite else ([], [])),
            label=label + " (no mean)" * (not finite),
            **style.line(at),
        )
    ax.set(xlim=(0, 1), ylim=(0, 1), xlabel="Share of units", ylabel="Share of the total")
    ax.legend(loc="upper left", fontsize=7.5)
    title(ax, heading)


def _our_sample(table: Table) -> dict[str, Distribution]:
    """The fit of our first replicate of the first cell in which no parameter is at a limit, if there is one."""
    rows = table.replicates
    found = rows[rows.status == "converged"].groupby(["scheme", "n", "labels", "replicate"], sort=False)
    law = BETA if "c1" in table.truths else PARETO
    own = next(iter(found), (None, None))[1]
    return {} if own is None else {"One of ours": law.model(dict(zip(own.quantity, own.estimate, strict=True)))}


def _simulated_lorenz(exhibits: Exhibits, audit: Ledger, tables: Mapping[str, Table]) -> None:
    figures = {name: found[-1] for name, found in CAPTIONS.items()} | {"figure-6.10": "table-6.13"}
    if not (figures := {figure: name for figure, name in figures.items() if name in tables}):
        return  # a run for one claim has only that claim's tables
    with exhibits.grid("lorenz-simulated", len(figures), columns=3, height=2.7) as panels:
        for ax, (figure, name) in zip(panels, figures.items(), strict=True):
            table, printed = tables[name], audit.under(figure)
            law = BETA if "c1" in table.truths else PARETO
            shown = {"Printed estimate": law.model(values(printed))} if printed and as_printed(audit, table) else {}
            ours = _our_sample(table) if as_printed(audit, table) else {}
            _lorenz_panel(ax, figure.replace("figure-", "Figure "), {"Actual": table.design.truth, **shown, **ours})


def _household_lorenz(exhibits: Exhibits, audit: Ledger, every: Sequence[Case], fits: Json) -> None:
    models = {name: household_models(audit, every, fits, name) for name in HOUSEHOLD_TABLES}
    for source in ("ours", "printed"):
        with exhibits.grid(f"lorenz-{source}", len(models) + 1, columns=3, height=2.7) as panels:
            for ax, (name, number) in zip(panels, HOUSEHOLD_FIGURES.items(), strict=False):
                _lorenz_panel(
                    ax, f"Figure {number}: {name}", {f"N = {c.limit:g}": m for c, m in models[name][source].items()}
                )
            whole = {
                name.capitalize(): next(iter(found[source].values())) for name, found in models.items() if found[source]
            }
            _lorenz_panel(panels[-1], "Figure 6.8: least censored", whole)


def _intervals(found: Json, first: Json) -> list[Json]:
    return [
        first
        | {"Method": way}
        | {word: one.get(key) for word, key in (("Estimate", "value"), ("Low", "low"), ("High", "high"))}
        | {"Note": one["note"]}
        for way, one in found.items()
    ]


def _shafts(exhibits: Exhibits, audit: Ledger, data: Sample, found: Json) -> None:
    printed = (
        INCOME.model(values(audit.under("section-5.7/strength"))),
        Exponential(audit["section-5.7/stress/lambda"].value),
    )
    with exhibits.figure("shafts", columns=2) as panels:
        for ax, sample, theirs, (name, fit) in zip(panels, shafts(data), printed, found["fits"].items(), strict=True):
            survival(sample, {"Our fit": MixtureDistribution.from_dict(fit), "Printed fit": theirs}, ax).set(
                xlabel="1000 lb/in²"
            )
            title(ax, name.capitalize())
        one_legend(panels)
    exhibits.table("shafts", _intervals(found["intervals"], {}))


def derived_exhibits(
    exhibits: Exhibits,
    audit: Ledger,
    data: Sample,
    every: Sequence[Case],
    fits: Json,
    results: Json,
    tables: Mapping[str, Table],
    ageing: Json,
) -> None:
    _ageing(exhibits, ageing)
    _simulated_lorenz(exhibits, audit, tables)
    _household_lorenz(exhibits, audit, every, fits)
    _shafts(exhibits, audit, data, results["shafts"])
    exhibits.table(
        "gini", [row for name, found in results["gini"].items() for row in _intervals(found, {"Expenses": name})]
    )
    exhibits.table(
        "identifiability",
        [
            {"Population": n, "Least ÷ greatest singular value": f["ratio"], "Expected gain at n = 100": f["gain"]}
            for n, f in results["identifiability"].items()
        ],
    )
