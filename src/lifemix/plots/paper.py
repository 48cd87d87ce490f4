"""Weibull paper: log H against log t, on which one Weibull is a straight line."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from lifemix.arrays import Array
from lifemix.plots import empirical
from lifemix.sample import Sample

_SHARES = (1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 0.001, 0.003, 0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.9999)


def log_times(sample: Sample) -> Array:
    first = sample.time[sample.failed].min() if sample.failures else sample.time.max() / 100
    last = np.where(sample.failed, sample.upper, sample.lower).max()
    return np.geomspace(max(first / 1.3, sample.entry.min() * 1.001), last * 1.1, 160)


def points(ax: Axes, sample: Sample, marker: str = "o", **keywords: Any) -> Array:
    """Draw the data, and give their cumulative hazards. An exact failure sits at the middle of its step."""
    if not sample.failures:
        return np.empty(0)
    steps = empirical.steps(sample)
    middles = (np.r_[1.0, steps.survival[:-1]] + steps.survival) / 2
    spent = -np.log(np.where(steps.left < np.nextafter(steps.right, 0), steps.survival, middles) + 1e-300)
    shown = (spent > 0) & (spent < 25)
    keywords.setdefault("label", steps.name)
    ax.plot(steps.right[shown], spent[shown], marker, markersize=3, fillstyle="none", **keywords)
    return spent[shown]


def rule(ax: Axes, t: Array, spent: Array, label: str = "Share failed") -> None:
    seen = spent if len(spent) else np.array([0.1, 1.0])
    ax.set(xscale="log", yscale="log", xlabel="Time", ylabel=label, xlim=(t[0], t[-1]))
    ax.set_ylim(seen.min() / 2.5, min(seen.max() * 2.5, 12))
    ax.yaxis.set_major_locator(FixedLocator((-np.log1p(-np.array(_SHARES))).tolist()))
    ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{-100 * np.expm1(-value):.4g}%"))
