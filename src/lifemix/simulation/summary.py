"""How an estimator performed, each figure with its Monte Carlo standard error (Morris, White and Crowther, 2019)."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from lifemix.arrays import Array
from lifemix.simulation.design import Design

if TYPE_CHECKING:
    import pandas as pd

KEYS = ["scheme", "n", "labels", "estimator", "prior", "quantity"]
QUANTILES = {"median": 0.5, "low": 0.025, "high": 0.975}


def _quantile(ordered: Array, share: float) -> tuple[float, float]:
    """Its error is half the distance between the order statistics one binomial standard error to either side."""
    middle, spread = share * (len(ordered) - 1), math.sqrt(len(ordered) * share * (1 - share))
    low, value, high = (
        float(ordered[int(np.clip(round(middle + side * spread), 0, len(ordered) - 1))]) for side in (-1, 0, 1)
    )
    if share == 0.5:  # of an even number, the mean of the middle two
        value = float(ordered[math.floor(middle)] / 2 + ordered[math.ceil(middle)] / 2)
    return value, math.inf if math.isinf(high) else (high - low) / 2


def performance(estimates: Array, truth: float) -> dict[str, Any]:
    """Quantiles first. Moments follow only if they can exist: one infinite estimate shows that they do not."""
    ordered = np.sort(estimates[~np.isnan(estimates)])
    found: dict[str, Any] = {"undefined": len(estimates) - len(ordered), "infinite": int(np.isinf(ordered).sum())}
    if len(ordered) < 2:
        return found | {"note": "too few estimates"}
    for name, share in QUANTILES.items():
        found[name], found[f"{name} error"] = _quantile(ordered, share)
    if found["infinite"]:
        return found | {"note": "runs to infinity, so it has no mean"}
    with np.errstate(over="ignore", invalid="ignore"):  # estimates far along a ridge can overflow when squared twice
        squares = (ordered - ordered.mean()) ** 2 * len(ordered) / (len(ordered) - 1)
        for name, terms in {"bias": ordered - truth, "variance": squares, "mse": (ordered - truth) ** 2}.items():
            error = np.nan_to_num(terms.std(ddof=1) / math.sqrt(len(terms)), nan=np.inf, posinf=np.inf)
            found[name], found[f"{name} error"] = float(terms.mean()), float(error)
    return found | {
        "note": "one replicate holds most of the variance"
        * bool(len(ordered) >= 20 and squares.max() > squares.sum() / 2)
    }


def summarise(design: Design, table: "pd.DataFrame") -> list[dict[str, Any]]:
    """One row per cell, estimator and quantity, from `run_design`'s table. Every replicate is counted."""
    truths, statuses, estimates = design.true_values(), table.status.to_numpy(), table.estimate.to_numpy()
    groups = sorted(table.groupby(KEYS).indices.items(), key=lambda item: item[1][0])
    return [
        dict(zip(KEYS, key, strict=True))
        | {"truth": truths[key[-1]], "replicates": len(rows)}
        | {status: int((statuses[rows] == status).sum()) for status in ("boundary", "failed", "unconverged")}
        | performance(estimates[rows], truths[key[-1]])
        for key, rows in groups
    ]
