"""The jobs of some designs, and roughly what each costs."""

import json
from typing import NamedTuple

from lifemix.families.finite_range import FiniteRange
from lifemix.pipeline.chunks import Json, Part, Simulation
from lifemix.simulation.design import Design, Task, tasks
from lifemix.simulation.sources import Source, sources

# Rough seconds for one replicate. They order the jobs and set their time limits, and affect no result.
_COMPONENT_SECONDS = 0.0012
"""A point estimate, for each component of the mixture."""
_FINITE_RANGE_SECONDS = 0.003
"""The same for a component whose range ends at a parameter."""
_SAMPLER_SECONDS = 0.045
"""A posterior that is sampled."""
_QUADRATURE_SECONDS = 0.005
"""A posterior that is integrated."""
_OTHER_PRIOR_SECONDS = 0.001
"""A posterior under a prior that is not among the design's `priors`."""


class _Group(NamedTuple):
    """Designs that run in the same jobs, and the populations that they draw from, as JSON text."""

    names: set[str]
    populations: set[str]


class _Workload(NamedTuple):
    """What the tasks of one part have in common."""

    slow: bool
    replicates: int


def _groups(designs: dict[str, Json]) -> list[list[str]]:
    """Designs that have a population in common run together, since they may share their fits."""
    groups: list[_Group] = []
    for name, keys in designs.items():
        populations = {json.dumps(keys[key]) for key in ("population", "stress") if key in keys}
        overlapping = [group for group in groups if group.populations & populations]
        merged = _Group({name}, populations)
        for group in overlapping:
            groups.remove(group)
            merged.names.update(group.names)
            merged.populations.update(group.populations)
        groups.append(merged)
    return [[name for name in designs if name in group.names] for group in groups]


def _seconds(design: Design, task: Task, source: Source) -> float:
    """A guess at the time of one replicate of a task, on the samples from one source."""
    if not task.prior:
        return sum(
            _FINITE_RANGE_SECONDS if isinstance(component, FiniteRange) else _COMPONENT_SECONDS
            for component in source.truth.components
        )
    if task.prior not in design.priors:
        return _OTHER_PRIOR_SECONDS
    return _SAMPLER_SECONDS if task.slow else _QUADRATURE_SECONDS


def _keys_for_chunks(keys: Json) -> Json:
    """A design without its counts and its printed values, so that a change of those reruns no chunk."""
    return {key: value for key, value in keys.items() if not key.endswith(("replicates", "printed"))}


def _parts(group: dict[str, Json]) -> dict[str, Part]:
    """A group's slow tasks are a part of their own, and so are designs with another number of replicates."""
    members: dict[_Workload, dict[str, Json]] = {}
    seconds: dict[_Workload, dict[object, float]] = {}
    for name, keys in group.items():
        design = Design.from_dict(name, keys)
        for task in tasks(design):
            workload = _Workload(task.slow, design.sampler_replicates if task.slow else design.replicates)
            members.setdefault(workload, {})[name] = _keys_for_chunks(keys)
            for source in sources(design, task.cell):
                fit = (source, task.estimator, task.prior)  # a fit that several tasks share is counted once
                seconds.setdefault(workload, {})[fit] = _seconds(design, task, source)

    parts = {}
    for workload, designs in members.items():
        first_design = next(iter(designs))
        method = "sampler" if workload.slow else "direct"
        parts[f"{first_design}-{method}"] = Part(
            "lifemix.pipeline.designs.simulate",
            study={"designs": designs, "sampler": workload.slow},
            replicates=workload.replicates,
            cost=sum(seconds[workload].values()),
        )
    return parts


def simulation(designs: dict[str, Json]) -> Simulation:
    """The work of these designs, with a file of replicates for each."""
    parts: dict[str, Part] = {}
    for names in _groups(designs):
        parts |= _parts({name: designs[name] for name in names})
    return Simulation(list(designs), parts)
