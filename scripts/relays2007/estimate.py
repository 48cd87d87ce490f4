"""Fit the ten relays by the paper's method, under each reading, and by maximum likelihood."""

from dataclasses import asdict
from pathlib import Path

from lifemix.errors import FitError
from lifemix.families.weibull import Weibull
from lifemix.fitting.least_squares import Positions, least_squares, probability_plots
from lifemix.models.mixture import Mixture
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.pipeline.step import Json, run, seed_for, write_json
from lifemix.reading.entry import read_sample
from lifemix.refitting.goodness import ks_test
from lifemix.results.entry import fit
from lifemix.sample import Sample
from scripts.relays2007.searches import searches


def _method(sample: Sample, start: MixtureDistribution, positions: Positions) -> Json:
    """The paper's method under one reading of eq. 7: our thorough search, one step, and the usual searches."""
    estimate = least_squares(sample, start, positions)
    if not estimate.converged:
        raise FitError(f"with {positions}, eq. 27 has no maximum near relays2007.start; try another start")
    return {
        "criterion": estimate.criterion,
        "plots": estimate.plots._asdict(),
        "least-squares": estimate.model.to_dict(),
        "maximiser": estimate.split.to_dict(),
        "one step": probability_plots(sample, start, positions).model().to_dict(),
        "searches": list(searches(sample, start, positions)),
    }


def main(data: Path, settings: Json, out: Path) -> None:
    sample = read_sample(data)
    components = settings["start"]
    start = MixtureDistribution(
        [Weibull(component["scale"], component["shape"]) for component in components],
        [component["weight"] for component in components],
    )
    maximum_likelihood = fit(sample, Mixture(Weibull, len(components)), spikes="keep")
    test = ks_test(maximum_likelihood, settings["bootstrap"], seed_for(settings["seed"], "relays"))
    results = {
        "start": start.to_dict(),
        "method": {positions: _method(sample, start, positions) for positions in settings["positions"]},
        "maximum_likelihood": maximum_likelihood.estimate_fields() | {"test": asdict(test)},
    }
    write_json(out, results)


if __name__ == "__main__":
    run(main)
