"""The designs that a config asks for, and roughly what each costs. The Snakefile reads this, so it imports little."""

from typing import Any

Json = dict[str, Any]


def thesis_designs(settings: Json, shared: Json) -> dict[str, Json]:
    """Each table with its populations spelt out, and the truncations of the prior if it has Bayes estimates."""
    designs = {}
    for name, table in settings["tables"].items():
        design = (
            shared
            | table
            | {key: settings["populations"][table[key]] for key in ("population", "stress") if key in table}
        )
        if "bayes" in design.get("estimators", ()):
            scale = "upper" if design["population"][0]["family"] == "finite-range" else "scale"
            design["priors"] = {
                label: {
                    scale: f"log-uniform({1 / ends['rates'][1]}, {1 / ends['rates'][0]})",
                    "shape": "log-uniform({}, {})".format(*ends["shapes"]),
                }
                for label, ends in settings["truncations"].items()
            }
        designs[name] = design
    return designs


def own_designs(config: Json) -> dict[str, Json]:
    return {name: config["simulation"] | design for name, design in config["designs"].items()}


def seconds(design: Json) -> int:
    """A guess, for the order of jobs and the time left. Only its proportions matter."""
    cells = sum(len(scheme.get("sizes") or design["sizes"]) for scheme in design.get("schemes", [{}]))
    parts = design["population"] + design.get("stress", [])
    each = 0.001 * len(parts) * (2.5 if parts[0]["family"] == "finite-range" else 1)
    total = 0.0
    for labels in design.get("labels", ["unlabelled"]):
        hard = len(design["population"]) > 1 and labels == "unlabelled"
        for estimator in design.get("estimators", ["mle"]):
            if estimator == "bayes":
                total += (
                    0.17 * design["sampler_replicates"] if hard or design.get("shared") else 0.02 * design["replicates"]
                )
            else:
                total += 0.1 + design["replicates"] * each * (5 if hard else 1.5)
    return round(2 + cells * total)
