"""How the thesis's Bayesian answers move with the truncation of its prior."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from matplotlib.ticker import LogFormatterSciNotation

from lifemix.audit.ledger import Ledger
from lifemix.audit.printed import Printed
from lifemix.pipeline.exhibits import Exhibits, title
from lifemix.pipeline.step import Json
from lifemix.plots import style
from scripts.nair2007.bayes.cases import PredictionTask, bayes_cases
from scripts.nair2007.bayes.check import describe
from scripts.nair2007.symbols import Case


def _heading(name: str) -> str:
    end, _, side = name.partition("/")
    return f"{end.capitalize()} failure, {'lower' if side == 'low' else 'upper'} bound" if side else name


def _proper_row(case: Case, prediction: Json) -> Json:
    probability = prediction["printed_probability"]
    return {
        "Data": case.name.capitalize(),
        "Scales": "known" if prediction["known_scales"] else "unknown",
        "Prior": "conjugate" if prediction["conjugate"] else "Jeffreys's",
        "Equations": prediction["equations"],
        "Future failure": prediction["end"],
        "From": prediction["low"],
        "To": prediction["high"],
        "Probability by the thesis's sum": "" if probability is None else f"{probability:.4f}",
    }


def _panel(ax: Any, heading: str, names: list[str], truncations: list[Json], printed: Mapping[str, Printed]) -> None:
    """One or two answers against the least rate of the prior. A broken line marks each printed value."""
    least_rates = [truncation["least"] for truncation in truncations]
    for name, colour, marker, dashes in zip(names, style.COLOURS, "os", ("--", ":"), strict=False):
        ours = [truncation["values"][name] for truncation in truncations]
        ax.plot(least_rates, ours, label=name.split("/")[-1], color=colour, marker=marker, markersize=3)
        if name in printed:
            ax.axhline(printed[name].value, color=colour, linestyle=dashes, linewidth=1.2)
    ax.set_xscale("log")
    if heading == "Weight":
        ax.set_ylim(0, 1)
    else:
        ax.set_yscale("log")
    ax.yaxis.set_minor_formatter(LogFormatterSciNotation(minor_thresholds=(0.8, 0.2)))
    ax.legend()
    title(ax, heading)


def _sensitivity(
    exhibits: Exhibits, ledger: Ledger, case: Case, task: PredictionTask | None, truncations: list[Json]
) -> None:
    """A table and a figure of one analysis's answers, by the cut-off of the prior."""
    table = case.key.split("/")[0]
    rate, shape = case.mixture.rate, case.mixture.shape
    printed = ledger.under(case.key)
    groups = {"Rates": [f"{rate}1", f"{rate}2"], "Shapes": [f"{shape}1", f"{shape}2"], "Weight": ["p1"]}
    if task:
        is_as_printed = ledger.designs(table) == {describe(case, task)}
        printed = (printed | ledger.under(task.section)) if is_as_printed else {}
        groups |= {"First failure": ["first/low", "first/high"], "Last failure": ["last/low", "last/high"]}
        groups[f"Reliability at {task.time:g}"] = ["reliability", "reliability of the first"]
    rows = []
    for truncation in truncations:
        answers = {_heading(name): value for name, value in truncation["values"].items()}
        rows.append({f"Least {rate}": truncation["least"]} | answers)
    exhibits.table(f"bayes-{table}", rows)
    with exhibits.grid(f"bayes-{table}", len(groups), columns=3, height=2.6) as panels:
        for ax, (heading, names) in zip(panels, groups.items(), strict=True):
            _panel(ax, heading, names, truncations, printed)
            ax.set_xlabel(f"Least {rate} that the prior allows")


def bayes_exhibits(exhibits: Exhibits, ledger: Ledger, data: list[Path], results: Json, settings: Json) -> None:
    """The sensitivity of each analysis to the cut-off, and a table of the predictions under proper posteriors."""
    proper_rows = []
    for case, task in bayes_cases(data, settings["bayes"]["predictions"]):
        _sensitivity(exhibits, ledger, case, task, results[case.key]["truncations"])
        if task:
            proper_rows += [_proper_row(case, prediction) for prediction in results[case.key]["proper"]]
    exhibits.table("proper", proper_rows)
