"""The simulation studies that a config asks for. The Snakefile reads this, so it imports nothing heavy."""

from lifemix.pipeline.chunks import Json, Part, Simulation


def simulation(settings: Json) -> Simulation:
    """For each population, both solvers at its own sizes, and the fast one at the sizes of the convergence study."""
    own, convergence, parts = settings["populations"], settings["convergence"], {}
    further = {
        name: design | {"sizes": sizes}
        for name, design in own.items()
        if (sizes := [n for n in convergence["sizes"] if n not in design["sizes"]])
    }
    for part, solver, populations, count in (
        ("newton", {"solver": "newton"}, own, settings["replicates"]),
        ("em", {"solver": "em", "tolerance": settings["em_tolerance"]}, own, settings["em_replicates"]),
        ("convergence", {"solver": "newton"}, further, convergence["replicates"]),
    ):
        if cost := sum(0.005 + 8e-7 * n for design in populations.values() for n in design["sizes"]):
            study = solver | {"populations": populations}
            parts[part] = Part("scripts.jewell1982.simulate", study, count, cost * (3 if part == "em" else 1))
    return Simulation(list(own), parts)
