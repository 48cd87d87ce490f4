"""The simulation studies that a config asks for. The Snakefile reads this too, so it imports nothing heavy."""

from itertools import product
from typing import Any

from scripts.chunks import Part, Studies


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


def parts(settings: dict[str, Any]) -> Studies:
    shared = {key: settings[key] for key in ("prior", "parameters", "censoring_time", "sizes", "levels")}
    found = {}
    for name, study in studies(settings).items():
        count, cost = (
            study.pop("replicates"),
            len(shared["sizes"]) * (0.035 if study["prior"] == "empirical" else 0.018),
        )
        found[name] = {"all": Part("jaheen2003.simulate", {"study": study, "settings": shared}, count, cost)}
    return found
