"""How an estimator performed, each figure with its Monte Carlo standard error (Morris, White and Crowther, 2019)."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from lifemix.arrays import Array
from lifemix.simulation.design import Design

if TYPE_CHECKING:
    import pandas as pd

KEYS = ["scheme", "n", "labels", "estimator", "prior", "quantity"]
"""The columns of a study's table that say what was estimated, and how."""
QUANTILES = {"median": 0.5, "low": 0.025, "high": 0.975}
_ENOUGH_TO_JUDGE_SPREAD = 20  # a convention: among fewer replicates, one may hold half of the variance by chance


def _quantile_and_error(ordered: Array, share: float) -> tuple[float, float]:
    """Its error is half the distance between the order statistics one binomial standard error to either side."""

    def order_statistic(rank: float) -> float:
        return float(ordered[int(np.clip(round(rank), 0, len(ordered) - 1))])

    rank, rank_error = share * (len(ordered) - 1), math.sqrt(len(ordered) * share * (1 - share))
    low, value, high = order_statistic(rank - rank_error), order_statistic(rank), order_statistic(rank + rank_error)
    if share == 0.5:  # of an even number, the mean of the middle two
        value = float(ordered[math.floor(rank)] / 2 + ordered[math.ceil(rank)] / 2)
    return value, math.inf if math.isinf(high) else (high - low) / 2


def performance(estimates: Array, truth: float) -> dict[str, Any]:
    """Quantiles first. Moments follow only if they can exist: one infinite estimate shows that they do not."""
    ordered = np.sort(estimates[~np.isnan(estimates)])
    figures: dict[str, Any] = {"undefined": len(estimates) - len(ordered), "infinite": int(np.isinf(ordered).sum())}
    if len(ordered) < 2:
        return figures | {"note": "too few estimates"}
    for name, share in QUANTILES.items():
        figures[name], figures[f"{name} error"] = _quantile_and_error(ordered, share)
    if figures["infinite"]:
        return figures | {"note": "runs to infinity, so it has no mean"}

    # Each of these figures is a mean of one term per replicate, so its error is that of a mean.
    with np.errstate(over="ignore", invalid="ignore"):  # estimates far along a ridge can overflow when squared twice
        squares = (ordered - ordered.mean()) ** 2 * len(ordered) / (len(ordered) - 1)
        for name, terms in {"bias": ordered - truth, "variance": squares, "mse": (ordered - truth) ** 2}.items():
            error = np.nan_to_num(terms.std(ddof=1) / math.sqrt(len(terms)), nan=np.inf, posinf=np.inf)
            figures[name], figures[f"{name} error"] = float(terms.mean()), float(error)
    dominated = len(ordered) >= _ENOUGH_TO_JUDGE_SPREAD and squares.max() > squares.sum() / 2
    return figures | {"note": "one replicate holds most of the variance" if dominated else ""}


def summarise(design: Design, table: "pd.DataFrame") -> list[dict[str, Any]]:
    """One row per cell, estimator and quantity, in the order of `run_design`'s table. Every replicate is counted."""
    truths, statuses, estimates = design.true_values(), table.status.to_numpy(), table.estimate.to_numpy()
    rows_by_key = table.groupby(KEYS).indices
    summaries = []
    for key in sorted(rows_by_key, key=lambda key: rows_by_key[key][0]):
        rows, summary = rows_by_key[key], dict(zip(KEYS, key, strict=True))
        truth = truths[summary["quantity"]]
        summary |= {"truth": truth, "replicates": len(rows)}
        summary |= {status: int((statuses[rows] == status).sum()) for status in ("boundary", "failed", "unconverged")}
        summaries.append(summary | performance(estimates[rows], truth))
    return summaries
