"""The Kolmogorov-Smirnov distance, and its p-value when the parameters were estimated from the same data."""

import warnings
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from lifemix.distribution import Distribution, as_distribution
from lifemix.errors import DataError, LifemixWarning, ModelError
from lifemix.nonparametric.kaplan_meier import kaplan_meier
from lifemix.reading.entry import as_sample
from lifemix.refitting.bootstrap import refits
from lifemix.results.fit import Fit

Distance = Literal["two-sided", "upper-step", "median-ranks"]
"""What F(t) is compared with at the i-th of n failures.

"two-sided" is the statistic proper: both (i - 1) / n and i / n. The others are shortcuts found in applied work, and
are never larger: "upper-step" takes i / n alone, and "median-ranks" takes (i - 0.3) / (n + 0.4).
"""


def ks_distance(data: Any, model: Distribution, definition: Distance = "two-sided") -> float:
    """The largest gap between the model and the Kaplan-Meier estimate, up to the last time seen.

    With late entry, the model is conditioned on survival to the first entry, as the estimate is.
    """
    sample, model = as_sample(data), model if hasattr(model, "logsf") else as_distribution(model)
    sample = sample if sample.count.all() else sample.collapsed()
    if definition == "two-sided":
        steps = kaplan_meier(sample)
        fitted = np.exp(model.logsf(np.r_[steps.time, steps.end]) - model.logsf(sample.entry.min()))
        before = np.r_[1.0, steps.survival]
        return float(max(np.abs(fitted - before).max(), np.abs(fitted[:-1] - steps.survival).max(initial=0)))
    if definition not in ("upper-step", "median-ranks"):
        raise ModelError(f'the distance must be "two-sided", "upper-step" or "median-ranks", not {definition!r}')
    last = sample.lower[sample.failed].max(initial=0)
    if (sample.failed & ~sample.exact).any() or sample.entry.any() or (sample.lower[~sample.failed] < last).any():
        raise DataError(f"the {definition} distance needs exact ranks: no unit may be censored before the last failure")
    times = np.sort(np.repeat(sample.lower[sample.failed], sample.count[sample.failed].astype(int)))
    rank = np.arange(1, len(times) + 1)
    position = rank / sample.n if definition == "upper-step" else (rank - 0.3) / (sample.n + 0.4)
    return float(np.abs(model.cdf(times) - position).max(initial=0))


@dataclass(frozen=True)
class KSTest:
    """`failed` replicates had no fit. They count as at least as far out as the data, so they never help to reject."""

    distance: float
    p_value: float
    standard_error: float
    replicates: int
    failed: int


def ks_test(
    fit: Fit, replicates: int = 999, seed: int = 0, *, resolution: float = 0.0, starts: int | None = None
) -> KSTest:
    """The two-sided distance of a fit, with its parametric-bootstrap p-value.

    The usual tables assume known parameters, and almost never reject a model fitted to the same data. Here each
    replicate is drawn from the fit and fitted again; p = (1 + replicates as far out) / (1 + replicates).
    If the times were rounded, give the unit of rounding as `resolution`, and the replicates are rounded too.
    """
    distance = ks_distance(fit.sample, fit.model)
    ties = fit.sample.unlabelled().collapsed()
    if not resolution and ties.count[ties.failed].max() > max(1, ties.n * distance / 2):
        message = "tied times account for much of the distance, so the p-value is too small; give their resolution"
        warnings.warn(message, LifemixWarning, stacklevel=2)
    beyond = failed = 0
    for again in refits(fit, replicates, [seed], resolution, starts):
        failed += again.status == "failed"
        beyond += again.status == "failed" or ks_distance(again.sample, again.model) >= distance
    p_value = (1 + beyond) / (1 + replicates)
    return KSTest(distance, p_value, float(np.sqrt(p_value * (1 - p_value) / replicates)), replicates, failed)
