"""The simulation studies that a config asks for. The Snakefile reads this, so it imports nothing heavy."""

from lifemix.pipeline.chunks import Json, Part, Simulation

_SECONDS_PER_FIT, _SECONDS_PER_UNIT, _EM_SLOWDOWN = 0.005, 8e-7, 3
"""Rough costs of a replicate. They decide only the order of the jobs and the estimate of the time left."""


def simulation(settings: Json) -> Simulation:
    """For each population, both solvers at its own sizes, and the fast one at the sizes of the convergence study."""
    populations, convergence = settings["populations"], settings["convergence"]
    at_further_sizes = {}
    for name, design in populations.items():
        if sizes := [n for n in convergence["sizes"] if n not in design["sizes"]]:
            at_further_sizes[name] = design | {"sizes": sizes}
    parts = {}
    for part, solver, designs, replicates in (
        ("newton", {"solver": "newton"}, populations, settings["replicates"]),
        ("em", {"solver": "em", "tolerance": settings["em_tolerance"]}, populations, settings["em_replicates"]),
        ("convergence", {"solver": "newton"}, at_further_sizes, convergence["replicates"]),
    ):
        cost = sum(_SECONDS_PER_FIT + _SECONDS_PER_UNIT * n for design in designs.values() for n in design["sizes"])
        if part == "em":
            cost *= _EM_SLOWDOWN
        if cost:
            parts[part] = Part("scripts.jewell1982.simulate", solver | {"populations": designs}, replicates, cost)
    return Simulation(list(populations), parts)
