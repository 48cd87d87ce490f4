"""The posteriors of the leukaemia and cancer data: the thesis's prior refused, and then each truncation of it."""

from pathlib import Path

import numpy as np

from lifemix.bayes.priors import LogUniform
from lifemix.errors import ImproperPosteriorError
from lifemix.pipeline.step import Json, run, write_json
from lifemix.results.posterior import posterior
from scripts.nair2007.bayes.cases import PredictionTask, bayes_cases, posterior_means, truncated
from scripts.nair2007.bayes.conjugate import predictions
from scripts.nair2007.symbols import Case

_CURVE_POINTS = 60
"""The number of times at which a predictive distribution function is tabulated."""


def _refusal(case: Case, labels: str) -> str:
    """Why the posterior under the thesis's prior is improper, or nothing if it is proper."""
    try:
        posterior(
            case.sample(labels),
            case.mixture.specification(),
            {d.name: LogUniform() for d in case.mixture.family.domains},
        )
    except ImproperPosteriorError as error:
        return str(error).split(";")[0]
    return ""


def _truncation(case: Case, task: PredictionTask | None, least: float, most: float) -> Json:
    """The Bayes estimates and any predictions, when the prior keeps each rate between `least` and `most`."""
    truncated_posterior = posterior(case.sample(), case.mixture.specification(), truncated(case.mixture, (least, most)))
    values = posterior_means(case.mixture, truncated_posterior)
    if task is None:
        return {"least": least, "values": values}
    times = np.geomspace(case.data.time.min() / 2, case.data.time.max() * 2, _CURVE_POINTS)
    orders = {"first": 1, "last": task.future}
    for end, order in orders.items():
        bounds = truncated_posterior.predict(task.future, order)
        values |= {f"{end}/low": bounds.low, f"{end}/high": bounds.high}
    values["reliability"] = float(truncated_posterior.sf(task.time))
    values["reliability of the first"] = float(1 - truncated_posterior.predictive_cdf(task.time, task.future))
    curves = {end: truncated_posterior.predictive_cdf(times, task.future, order) for end, order in orders.items()}
    return {"least": least, "values": values, "times": times, "cdf": curves}


def main(data: list[Path], settings: Json, out: Path) -> None:
    bayes, results = settings["bayes"], {}
    for case, task in bayes_cases(data, bayes["predictions"]):
        results[case.key] = {
            "refusals": {labels: _refusal(case, labels) for labels in ("failures-labelled", "unlabelled")},
            "truncations": [
                _truncation(case, task, least, bayes["most"]) for least in sorted(bayes["least"][case.name])
            ],
        }
        if task:
            results[case.key]["proper"] = list(predictions(case, task, bayes["conjugate"][case.name]))
    write_json(out, results)


if __name__ == "__main__":
    run(main)
