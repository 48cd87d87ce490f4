"""Fitted distributions drawn over their data."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from lifemix.distribution import Distribution
from lifemix.estimators.kaplan_meier import kaplan_meier
from lifemix.plots import style
from lifemix.sample import Sample


def survival(sample: Sample, models: Mapping[str, Distribution], ax: Axes | None = None) -> Axes:
    """Each model's survival function, over the Kaplan-Meier estimate and its 95% pointwise band.

    A failure known only to an interval is drawn at its middle. With late entry, all is conditional on the first entry.
    """
    ax = style.axes(ax)
    steps, first = kaplan_meier(sample.midpoints()), sample.entry.min()
    corners = np.r_[first, steps.time, steps.end]
    level, low, high = (
        np.r_[1.0, curve][np.r_[: len(curve) + 1, -1]] for curve in (steps.survival, steps.low, steps.high)
    )
    name = "Kaplan-Meier" + " (midpoints)" * bool((sample.failed & ~sample.exact).any())
    ax.step(corners, level, where="post", color=style.DATA, linewidth=1, label=name)
    ax.fill_between(corners, low, high, step="post", color=style.DATA, alpha=0.1, linewidth=0, label="95% band")
    t = first + (1.03 * steps.end - first) * np.linspace(0, 1, 300) ** 2
    for at, (label, model) in enumerate(models.items()):
        ax.plot(t, np.exp(model.logsf(t) - model.logsf(first)), label=style.plain(label), **style.line(at))
    ax.set(xlabel="Time", ylabel="Survival", xlim=(first, t[-1]))
    ax.set_ylim(max(0.0, ax.get_ylim()[0]), None)
    ax.legend(frameon=False)
    return ax
