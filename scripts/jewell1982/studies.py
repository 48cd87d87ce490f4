"""The simulation studies that a config asks for. The Snakefile reads this, so it imports nothing heavy."""

from typing import Any

from scripts.chunks import Part, Studies


def parts(settings: dict[str, Any]) -> Studies:
    """For each population, both solvers at its own sizes, and the fast one at the sizes of the convergence study."""
    found: Studies = {}
    for name, design in settings["populations"].items():
        further = [n for n in settings["convergence"]["sizes"] if n not in design["sizes"]]
        plan = {
            "newton": ({"solver": "newton", "sizes": design["sizes"]}, settings["replicates"]),
            "em": (
                {"solver": "em", "sizes": design["sizes"], "tolerance": settings["em_tolerance"]},
                settings["em_replicates"],
            ),
            "convergence": ({"solver": "newton", "sizes": further}, settings["convergence"]["replicates"]),
        }
        found[name] = {
            part: Part(
                "jewell1982.simulate",
                study | {"name": name, "design": design},
                count,
                sum(0.008 + 2.5e-6 * n for n in study["sizes"]) * (4 if part == "em" else 1),
            )
            for part, (study, count) in plan.items()
            if study["sizes"]
        }
    return found
