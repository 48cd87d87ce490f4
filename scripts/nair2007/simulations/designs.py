"""The designs of the thesis's simulation tables. The Snakefile reads this, so it imports nothing heavy."""

from lifemix.pipeline.chunks import Json


def thesis_designs(settings: Json, shared: Json) -> dict[str, Json]:
    """Each table with its populations spelt out, and the truncations of the prior if it has Bayes estimates."""
    designs = {}
    for name, table in settings["tables"].items():
        populations = {key: settings["populations"][table[key]] for key in ("population", "stress") if key in table}
        design = shared | table | populations
        if "bayes" in design.get("estimators", ()):
            scale = "upper" if design["population"][0]["family"] == "finite-range" else "scale"
            design["boxes"] = settings["boxes"]
            design["priors"] = {
                label: {
                    scale: f"log-uniform({1 / ends['rates'][1]}, {1 / ends['rates'][0]})",
                    "shape": "log-uniform({}, {})".format(*ends["shapes"]),
                }
                for label, ends in settings["truncations"].items()
            }
        designs[name] = design
    return designs
