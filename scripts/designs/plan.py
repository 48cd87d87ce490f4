"""The designs that a config asks for, and roughly what each costs."""

from collections import defaultdict
from itertools import product

from lifemix.simulation.design import Design
from scripts.chunks import Json, Part, Studies


def own_designs(config: Json) -> dict[str, Json]:
    return {name: config["simulation"] | design for name, design in config["designs"].items()}


def parts(designs: dict[str, Json]) -> Studies:
    """Each design's cells that need the sampler, and the rest, since they differ in their replicates."""
    found: Studies = {name: {} for name in designs}
    for name, keys in designs.items():
        design, costs = Design.from_dict(name, keys), defaultdict[bool, float](float)
        each = sum(0.0025 if part.family.end else 0.0012 for part in design.model.parts) * (2 if design.stress else 1)
        for cell, estimator in product(design.cells, design.estimators):
            slow = design.needs_sampler(cell, estimator)
            costs[slow] += 0.11 if slow else 0.007 * len(design.priors) if estimator == "bayes" else each
            if estimator == "bayes" and design.boxes:
                costs[True] += 0.001 * len(design.boxes)
        plain = {key: value for key, value in keys.items() if not key.endswith("replicates")}
        for slow, cost in costs.items():
            study, count = (
                {"name": name, "design": plain, "sampler": slow},
                design.sampler_replicates if slow else design.replicates,
            )
            found[name]["sampler" if slow else "direct"] = Part("designs.simulate", study, count, cost)
    return found
