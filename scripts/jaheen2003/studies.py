"""The simulation studies that a config asks for. The Snakefile reads this too, so it imports nothing heavy."""

from itertools import product
from typing import Any

from lifemix.pipeline.chunks import Part, Simulation

_SECONDS_PER_SAMPLE, _SECONDS_WITH_EMPIRICAL_PRIOR = 0.002, 0.004
"""Rough costs of a replicate. They decide only the order of the jobs and the estimate of the time left."""


def studies(settings: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """By file name: each reading, the most natural first; then that one again under each other prior."""
    by_name = {
        f"{support}_{draw}": {"support": support, "parameters": draw, "reading": True, "prior": settings["prior"]}
        for support, draw in product(settings["supports"], settings["draws"])
    }
    natural = {"support": settings["supports"][0], "parameters": settings["draws"][0], "reading": False}
    for name, prior in settings["other_priors"].items():
        by_name[f"prior_{name}"] = natural | {"prior": prior}
    by_name["empirical-bayes"] = natural | {"prior": "empirical"}
    for position, study in enumerate(by_name.values()):
        study["replicates"] = settings["replicates" if position == 0 else "other_replicates"]
    return by_name


def _seconds(study: dict[str, Any]) -> float:
    return _SECONDS_WITH_EMPIRICAL_PRIOR if study["prior"] == "empirical" else _SECONDS_PER_SAMPLE


def simulation(settings: dict[str, Any]) -> Simulation:
    """The studies in two parts, since the first has more replicates than the others."""
    shared = {key: settings[key] for key in ("prior", "parameters", "censoring_time", "sizes", "levels")}
    by_name = studies(settings)
    for study in by_name.values():
        del study["replicates"]  # a part holds the count, so that a study is the same whatever its length
    first, *others = by_name
    parts = {}
    for part, names, count in (("first", [first], "replicates"), ("others", others, "other_replicates")):
        cost = len(shared["sizes"]) * sum(_seconds(by_name[name]) for name in names)
        study = {"studies": {name: by_name[name] for name in names}, "settings": shared}
        parts[part] = Part("scripts.jaheen2003.simulate", study, settings[count], cost)
    return Simulation(list(by_name), parts)


def exhibit_suffixes(settings: dict[str, Any]) -> dict[str, str]:
    """For each study that is a reading, the end of its exhibits' names. The first has none."""
    first, *others = (name for name, study in studies(settings).items() if study["reading"])
    return {first: ""} | {name: f"-{name}" for name in others}
