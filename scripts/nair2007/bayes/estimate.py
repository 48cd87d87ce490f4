"""The posteriors of the leukaemia and cancer data: the thesis's prior refused, and then each truncation of it."""

from pathlib import Path

import numpy as np

from lifemix.bayes.priors import LogUniform
from lifemix.errors import ImproperPosteriorError
from lifemix.pipeline.step import Json, run, write_json
from lifemix.results.posterior import posterior
from scripts.nair2007.bayes.cases import Prediction, bayes_cases, estimates, truncated
from scripts.nair2007.bayes.conjugate import predictions
from scripts.nair2007.symbols import Case


def _refusal(case: Case, labels: str) -> str:
    try:
        posterior(
            case.sample(labels), case.law.specification(), {d.name: LogUniform() for d in case.law.family.domains}
        )
    except ImproperPosteriorError as error:
        return str(error).split(";")[0]
    return ""


def _truncation(case: Case, asked: Prediction | None, least: float, most: float) -> Json:
    found = posterior(case.sample(), case.law.specification(), truncated(case.law, (least, most)))
    values = {symbol: mean for symbol, (mean, _) in estimates(case.law, found).items()}
    if asked is None:
        return {"least": least, "values": values}
    times = np.geomspace(case.data.time.min() / 2, case.data.time.max() * 2, 60)
    orders = {"first": 1, "last": asked.future}
    for end, order in orders.items():
        bounds = found.predict(asked.future, order)
        values |= {f"{end}/low": bounds.low, f"{end}/high": bounds.high}
    values["reliability"] = float(found.sf(asked.time))
    values["reliability of the first"] = float(1 - found.predictive_cdf(asked.time, asked.future))
    curves = {end: found.predictive_cdf(times, asked.future, order) for end, order in orders.items()}
    return {"least": least, "values": values, "times": times, "cdf": curves}


def main(data: list[Path], settings: Json, out: Path) -> None:
    bayes, results = settings["bayes"], {}
    for case, asked in bayes_cases(data, bayes["predictions"]):
        results[case.key] = {
            "refusals": {labels: _refusal(case, labels) for labels in ("failures-labelled", "unlabelled")},
            "truncations": [
                _truncation(case, asked, least, bayes["most"]) for least in sorted(bayes["least"][case.name])
            ],
        }
        if asked:
            results[case.key]["proper"] = list(predictions(case, asked, bayes["conjugate"][case.name]))
    write_json(out, results)


if __name__ == "__main__":
    run(main)
