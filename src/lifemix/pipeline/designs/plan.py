"""The jobs of some designs, and roughly what each costs."""

import json

from lifemix.families.finite_range import FiniteRange
from lifemix.pipeline.chunks import Json, Part, Simulation
from lifemix.simulation.design import Design, tasks
from lifemix.simulation.sources import sources


def _groups(designs: dict[str, Json]) -> list[list[str]]:
    """Designs that have a population in common run together, since they may share their fits."""
    groups: list[tuple[set[str], list[str]]] = []
    for name, keys in designs.items():
        own = {json.dumps(keys[key]) for key in ("population", "stress") if key in keys}
        joined = [group for group in groups if group[0] & own]
        names = [name, *(other for _, others in joined for other in others)]
        groups = [group for group in groups if group not in joined]
        groups.append((own.union(*(populations for populations, _ in joined)), [n for n in designs if n in names]))
    return [names for _, names in groups]


def simulation(designs: dict[str, Json]) -> Simulation:
    """A group's slow tasks are a part of their own, and so are designs with another number of replicates."""
    parts = {}
    for names in _groups(designs):
        studies: dict[tuple[bool, int], dict[str, Json]] = {}
        costs: dict[tuple[bool, int], dict[object, float]] = {}
        for name in names:
            design = Design.from_dict(name, designs[name])
            for task in tasks(design):
                kind = task.slow, design.sampler_replicates if task.slow else design.replicates
                plain = {
                    key: value for key, value in designs[name].items() if not key.endswith(("replicates", "printed"))
                }
                studies.setdefault(kind, {})[name] = plain
                for source in sources(design, task.cell):
                    fit = sum(0.003 if isinstance(part, FiniteRange) else 0.0012 for part in source.truth.components)
                    bayes = (0.045 if task.slow else 0.005) if task.prior in design.priors else 0.001
                    costs.setdefault(kind, {})[source, task.estimator, task.prior] = bayes if task.prior else fit
        for (slow, count), own in studies.items():
            study, cost = {"designs": own, "sampler": slow}, sum(costs[slow, count].values())
            name = f"{next(iter(own))}-{'sampler' if slow else 'direct'}"
            parts[name] = Part("lifemix.pipeline.designs.simulate", study, count, cost)
    return Simulation(list(designs), parts)
