"""Simulation results on a page: a design's performance."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from markupsafe import Markup

from lifemix.audit.tables import ESTIMATORS
from lifemix.audit.wording import in_words
from lifemix.text import markup

_COUNTS = ("replicates", "boundary", "failed", "unconverged", "undefined")
_FIGURES = {"median": "Median", "low": "2.5%", "high": "97.5%", "bias": "Bias", "variance": "Variance", "mse": "MSE"}


def cell_in_words(row: Mapping[str, Any], keys: Sequence[str]) -> str:
    """What sets a row of a design's summary apart from the others."""
    words = {
        "scheme": str(row.get("scheme")).replace("=", " = "),
        "n": f"n = {row.get('n')}",
        "labels": in_words(str(row.get("labels"))),
        "estimator": ESTIMATORS.get(str(row.get("estimator")), str(row.get("estimator"))),
        "prior": row.get("prior") and f"prior: {row['prior']}",
    }
    return ", ".join(filter(None, (words[key] for key in keys)))


def performance(rows: Sequence[Mapping[str, str]]) -> Markup:
    """Quantiles first, each figure with its Monte Carlo error. A column that is the same throughout is left out."""
    keys = [key for key in ("scheme", "n", "labels", "estimator", "prior") if len({row[key] for row in rows}) > 1]
    counts = [key for key in _COUNTS if any(row[key] != "0" for row in rows)]

    def figure(row: Mapping[str, str], name: str) -> str:
        if not row.get(name):
            return ""
        noise, (value, error) = 1e-12 * abs(float(row["truth"])), map(float, (row[name], row[f"{name} error"]))
        spread = f"\n± {markup.number(error, 2)}" if error > noise and math.isfinite(value) else ""
        return markup.number(value if abs(value) > noise else 0, 3) + spread

    return markup.table(
        [
            {
                "Estimate": Markup("{}<br><small class='long'>{}</small>").format(
                    row["quantity"], cell_in_words(row, keys)
                )
            }
            | {"Truth": markup.number(row["truth"], 4)}
            | {word: figure(row, name) for name, word in _FIGURES.items()}
            | {key.capitalize(): row[key] for key in counts}
            | {"Note": Markup("<small>{}</small>").format(row["note"])}
            for row in rows
        ]
    )
