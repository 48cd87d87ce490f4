"""The relay chapter's figures and tables."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from lifemix.audit.ledger import Ledger
from lifemix.audit.printed import values
from lifemix.audit.wording import in_words
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.models.scoring import log_likelihood
from lifemix.pipeline.exhibits import Exhibits, one_legend, title
from lifemix.pipeline.step import Json, read_json, run
from lifemix.plots import style
from lifemix.plots.fits import survival
from lifemix.reading.entry import read_sample
from lifemix.refitting.goodness import ks_distance
from lifemix.sample import Sample
from lifemix.text.words import capitalised
from scripts.relays2007.symbols import GLOSSARY, model, symbols


def _weibull_paper(exhibits: Exhibits, methods: Json) -> None:
    """Each subpopulation's points on Weibull probability paper, with its least-squares line."""
    with exhibits.figure("probability-plots", columns=len(methods)) as panels:
        for ax, (positions, method) in zip(panels, methods.items(), strict=True):
            plots = {name: np.array(value) for name, value in method["plots"].items()}
            for j, y in enumerate(plots["y"]):
                line_style, x = style.line(j), plots["x"]
                ax.plot(np.exp(x), y, "os^v"[j % 4], color=line_style["color"], markersize=4)
                label = f"Subpopulation {j + 1}, ρ² = {plots['squared_correlation'][j]:.4f}"
                ax.plot(np.exp(x), plots["slope"][j] * x + plots["intercept"][j], label=label, **line_style)
            ax.set(xscale="log", xlabel="Time to failure", ylabel="log(−log(1 − F))")
            ax.legend()
            title(ax, capitalised(in_words(positions)))


def _curves(exhibits: Exhibits, sample: Sample, models: Mapping[str, MixtureDistribution]) -> None:
    """Each model's survival function over the data, and its failure rate."""
    with exhibits.figure("fits", columns=2, height=3.6) as (left, right):
        survival(sample, models, left).set(xlabel="Time to failure")
        t = np.linspace(sample.time.min(), sample.time.max(), 300)
        for at, fitted in enumerate(models.values()):
            right.plot(t, fitted.hazard(t), **style.line(at))
        right.set(xlabel="Time to failure", ylabel="Failure rate", ylim=(0, None), xlim=(0, None))
        title(left, "Survival")
        title(right, "Failure rate")
        one_legend([left, right])


def main(data: Path, estimates: Path, ledger: Path, settings: Json, out: Path) -> None:
    sample, results, printed_values, exhibits = read_sample(data), read_json(estimates), Ledger(ledger), Exhibits(out)
    printed = {
        f"Printed, {name}": model(values(printed_values.under(f"example/{name}"))) for name in ("proposed", "graphical")
    }
    ours = {
        f"Ours: {in_words(f'{positions}, {name}', GLOSSARY)}": MixtureDistribution.from_dict(method[name])
        for positions, method in results["method"].items()
        for name in (*settings["estimates"], "one step")
    }
    maximum_likelihood = {"Maximum likelihood": MixtureDistribution.from_dict(results["maximum_likelihood"])}
    all_models = printed | ours | maximum_likelihood
    exhibits.table("data", [{f"Failure {i}": time for i, time in enumerate(sample.time.tolist(), 1)}])
    exhibits.table(
        "estimates",
        [
            {"Estimate": name} | symbols(mixture) | {"Log-likelihood": log_likelihood(mixture, sample)}
            for name, mixture in all_models.items()
        ],
    )
    shown = {"Ours, least squares": next(iter(ours.values()))} | printed | maximum_likelihood
    exhibits.table(
        "distances",
        [
            {"Estimate": name}
            | {
                capitalised(in_words(definition)): ks_distance(sample, mixture, definition)
                for definition in settings["distances"]
            }
            for name, mixture in shown.items()
        ],
    )
    exhibits.table(
        "searches",
        [
            {"Reading": capitalised(in_words(f"{positions}, {estimate}", GLOSSARY)), "Search": search["method"]}
            | {"Reports success": "yes" if search["success"] else "no", "Eq. 27": search["criterion"]}
            | symbols(MixtureDistribution.from_dict(search[estimate]))
            for positions, method in results["method"].items()
            for estimate in settings["estimates"]
            for search in method["searches"]
        ],
    )
    _curves(exhibits, sample, shown)
    _weibull_paper(exhibits, results["method"])


if __name__ == "__main__":
    run(main)
