"""Fit the leukaemia, cancer and household data by maximum likelihood, under each reading of the labels."""

from dataclasses import asdict
from pathlib import Path

from lifemix.errors import FitError
from lifemix.pipeline.step import Json, run, seed_for, write_json
from lifemix.refitting.goodness import ks_test
from lifemix.results.entry import fit_many
from scripts.nair2007.symbols import cases, least_censored


def main(data: list[Path], settings: Json, out: Path) -> None:
    all_cases = list(cases(data, settings["censoring"]))
    results: Json = {"fits": {}, "tests": {}}
    for case in all_cases:
        readings = case.readings(settings["labels"])
        fits = fit_many([case.sample(labels) for labels in readings], case.mixture.specification(), spikes="keep")
        for labels, fit in zip(readings, fits, strict=True):
            print(f"{case.title}, {labels}: {fit!r}", flush=True)
            if fit.status == "failed":
                raise FitError(f"{case.title}, {labels}: {fit.warnings[0]}; see nair2007.censoring")
        results["fits"][case.key] = {labels: fit.estimate_fields() for labels, fit in zip(readings, fits, strict=True)}
        if case is least_censored(all_cases)[case.name]:
            seed = seed_for(settings["seed"], case.name)
            results["tests"][case.name] = asdict(
                ks_test(fits[0], settings["bootstrap"], seed, resolution=1, starts=settings["bootstrap_starts"])
            )
    write_json(out, results)


if __name__ == "__main__":
    run(main)
