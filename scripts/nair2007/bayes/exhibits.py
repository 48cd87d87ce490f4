"""How the thesis's Bayesian answers move with the truncation of its prior."""

from pathlib import Path

from matplotlib.ticker import LogFormatterSciNotation

from lifemix.audit.ledger import Ledger
from lifemix.pipeline.exhibits import Exhibits, title
from lifemix.pipeline.step import Json
from lifemix.plots import style
from scripts.nair2007.bayes.cases import bayes_cases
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


def bayes_exhibits(exhibits: Exhibits, ledger: Ledger, data: list[Path], results: Json, settings: Json) -> None:
    """For each analysis, a table and a figure of its answers by the cut-off. Then the proper predictions."""
    for case, task in bayes_cases(data, settings["bayes"]["predictions"]):
        table, truncations, mixture = case.key.split("/")[0], results[case.key]["truncations"], case.mixture
        printed = ledger.under(case.key)
        groups = {
            "Rates": [f"{mixture.rate}1", f"{mixture.rate}2"],
            "Shapes": [f"{mixture.shape}1", f"{mixture.shape}2"],
            "Weight": ["p1"],
        }
        if task:
            is_as_printed = ledger.designs(table) == {describe(case, task)}
            printed = (printed | ledger.under(task.section)) if is_as_printed else {}
            groups |= {"First failure": ["first/low", "first/high"], "Last failure": ["last/low", "last/high"]}
            groups[f"Reliability at {task.time:g}"] = ["reliability", "reliability of the first"]
        exhibits.table(
            f"bayes-{table}",
            [
                {f"Least {mixture.rate}": truncation["least"]}
                | {_heading(name): value for name, value in truncation["values"].items()}
                for truncation in truncations
            ],
        )
        with exhibits.grid(f"bayes-{table}", len(groups), columns=3, height=2.6) as panels:
            for ax, (heading, names) in zip(panels, groups.items(), strict=True):
                for at, name in enumerate(names):
                    line_style = {"color": style.COLOURS[at], "marker": "os"[at], "markersize": 3}
                    ax.plot(
                        [truncation["least"] for truncation in truncations],
                        [truncation["values"][name] for truncation in truncations],
                        label=name.split("/")[-1],
                        **line_style,
                    )
                    if name in printed:
                        ax.axhline(
                            printed[name].value, color=style.COLOURS[at], linestyle=("--", ":")[at], linewidth=1.2
                        )
                ax.set(xscale="log", xlabel=f"Least {mixture.rate} that the prior allows")
                ax.set(**({"ylim": (0, 1)} if heading == "Weight" else {"yscale": "log"}))
                ax.yaxis.set_minor_formatter(LogFormatterSciNotation(minor_thresholds=(0.8, 0.2)))
                ax.legend()
                title(ax, heading)
    censored = [case for case, task in bayes_cases(data, settings["bayes"]["predictions"]) if task]
    exhibits.table("proper", [_proper_row(case, row) for case in censored for row in results[case.key]["proper"]])
