"""The simulation studies that a config asks for. The Snakefile reads this too, so it imports nothing heavy."""

from itertools import product
from typing import Any

from lifemix.pipeline.chunks import Part, Simulation


def studies(settings: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """By file name: each reading, the most natural first; then that one again under each other prior."""
    first = {"support": settings["supports"][0], "parameters": settings["draws"][0], "reading": False}
    found = {
        f"{support}_{draw}": {"support": support, "parameters": draw, "reading": True, "prior": settings["prior"]}
        for support, draw in product(settings["supports"], settings["draws"])
    }
    found |= {f"prior_{name}": first | {"prior": prior} for name, prior in settings["other_priors"].items()}
    found["empirical-bayes"] = first | {"prior": "empirical"}
    return {
        name: study | {"replicates": settings["other_replicates" if at else "replicates"]}
        for at, (name, study) in enumerate(found.items())
    }


def simulation(settings: dict[str, Any]) -> Simulation:
    shared = {key: settings[key] for key in ("prior", "parameters", "censoring_time", "sizes", "levels")}
    every = {name: {k: v for k, v in own.items() if k != "replicates"} for name, own in studies(settings).items()}
    (first, *others), parts = every, {}
    for part, names, count in (("first", [first], "replicates"), ("others", others, "other_replicates")):
        cost = len(shared["sizes"]) * sum(0.004 if every[name]["prior"] == "empirical" else 0.002 for name in names)
        study = {"studies": {name: every[name] for name in names}, "settings": shared}
        parts[part] = Part("scripts.jaheen2003.simulate", study, settings[count], cost)
    return Simulation(list(every), parts)


def exhibit_suffixes(settings: dict[str, Any]) -> dict[str, str]:
    """For each study that is a reading, the end of its exhibits' names. The first has none."""
    readings = [name for name, study in studies(settings).items() if study["reading"]]
    return {name: f"-{name}" if at else "" for at, name in enumerate(readings)}
