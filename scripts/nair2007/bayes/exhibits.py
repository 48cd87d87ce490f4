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


def bayes_exhibits(exhibits: Exhibits, audit: Ledger, data: list[Path], results: Json, settings: Json) -> None:
    for case, asked in bayes_cases(data, settings["bayes"]["predictions"]):
        table, found, law = case.key.split("/")[0], results[case.key]["truncations"], case.law
        printed = audit.under(case.key)
        groups = {
            "Rates": [f"{law.rate}1", f"{law.rate}2"],
            "Shapes": [f"{law.shape}1", f"{law.shape}2"],
            "Weight": ["p1"],
        }
        if asked:
            printed = printed | audit.under(asked.section) if audit.designs(table) == {describe(case, asked)} else {}
            groups |= {"First failure": ["first/low", "first/high"], "Last failure": ["last/low", "last/high"]}
            groups[f"Reliability at {asked.time:g}"] = ["reliability", "reliability of the first"]
        exhibits.table(
            f"bayes-{table}",
            [{f"Least {law.rate}": one["least"]} | {_heading(n): v for n, v in one["values"].items()} for one in found],
        )
        with exhibits.grid(f"bayes-{table}", len(groups), columns=3, height=2.6) as panels:
            for ax, (heading, names) in zip(panels, groups.items(), strict=True):
                for at, name in enumerate(names):
                    look = {"color": style.COLOURS[at], "marker": "os"[at], "markersize": 3}
                    ax.plot(
                        [one["least"] for one in found],
                        [one["values"][name] for one in found],
                        label=name.split("/")[-1],
                        **look,
                    )
                    if name in printed:
                        ax.axhline(
                            printed[name].value, color=style.COLOURS[at], linestyle=("--", ":")[at], linewidth=1.2
                        )
                ax.set(xscale="log", xlabel=f"Least {law.rate} that the prior allows")
                ax.set(**({"ylim": (0, 1)} if heading == "Weight" else {"yscale": "log"}))
                ax.yaxis.set_minor_formatter(LogFormatterSciNotation(minor_thresholds=(0.8, 0.2)))
                ax.legend()
                title(ax, heading)
    censored = [case for case, asked in bayes_cases(data, settings["bayes"]["predictions"]) if asked]
    exhibits.table("proper", [_proper_row(case, row) for case in censored for row in results[case.key]["proper"]])
