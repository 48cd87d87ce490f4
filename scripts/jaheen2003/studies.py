"""The simulation studies that a config asks for. The Snakefile reads this too, so it imports nothing heavy."""

from itertools import product
from typing import Any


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
