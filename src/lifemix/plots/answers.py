"""The plots of one fit, and of a comparison."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.errors import FitError, ModelError
from lifemix.estimate import Estimate
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.plots import empirical, style
from lifemix.plots.fits import survival
from lifemix.sample import Sample

_SHARES = (1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 0.001, 0.003, 0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.9999)


class Answer(Protocol):
    """What can be drawn."""

    @property
    def model(self) -> Distribution: ...

    def band(self, sample: Sample, t: Array) -> Estimate: ...


class Fitted(Answer, Protocol):
    sample: Sample


def _band(answer: Answer, sample: Sample, t: Array) -> tuple[Array, Array] | None:
    """None for a fit without standard errors, whose warnings say so."""
    try:
        return answer.band(sample, t)[2:]
    except FitError:
        return None


def _log_times(sample: Sample) -> Array:
    first = sample.time[sample.failed].min() if sample.failures else sample.time.max() / 100
    last = np.where(sample.failed, sample.upper, sample.lower).max()
    return np.geomspace(max(first / 1.3, sample.entry.min() * 1.001), last * 1.1, 160)


def _survival(answer: Answer, sample: Sample, ax: Axes) -> None:
    t = empirical.times(sample)
    band = _band(answer, sample, t)
    survival(sample, {"Fit": answer.model.over(sample)}, ax, band=band is None)
    if band:
        ax.fill_between(t, *band, color=style.COLOURS[0], alpha=0.15, linewidth=0, label="95% band of the fit")
        ax.set_ylim(max(min(ax.get_ylim()[0], band[0].min()), 0), None)


def _probability(answer: Answer, sample: Sample, ax: Axes) -> None:
    """log H against log t, on which one Weibull is a straight line. An exact failure sits at the middle of its step."""
    steps, t, model = empirical.steps(sample), _log_times(sample), answer.model.over(sample)
    middles = (np.r_[1.0, steps.survival[:-1]] + steps.survival) / 2
    spent = -np.log(np.where(steps.left < np.nextafter(steps.right, 0), steps.survival, middles) + 1e-300)
    shown = (spent > 0) & (spent < 25)
    ax.plot(steps.right[shown], spent[shown], "o", color=style.DATA, markersize=3, fillstyle="none", label=steps.name)
    fitted = model.cumulative_hazard(t) - model.cumulative_hazard(sample.entry.min())
    ax.plot(t, fitted, label="Fit", **style.line(0))
    if band := _band(answer, sample, t):
        ends = -np.log(np.clip(band, 1e-300, 1 - 1e-16))
        ax.fill_between(t, *ends, color=style.COLOURS[0], alpha=0.15, linewidth=0, label="95% band of the fit")
    seen = spent[shown] if shown.any() else np.array([0.1, 1.0])
    ax.set(
        xscale="log", yscale="log", xlabel="Time", ylabel=f"Share failed{empirical.given(sample)}", xlim=(t[0], t[-1])
    )
    ax.set_ylim(seen.min() / 2.5, min(seen.max() * 2.5, 12))
    ax.yaxis.set_major_locator(FixedLocator((-np.log1p(-np.array(_SHARES))).tolist()))
    ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{-100 * np.expm1(-value):.4g}%"))


def _hazard(answer: Answer, sample: Sample, ax: Axes) -> None:
    """Each component's part is its weight times its density, over the population's survival. The parts add up."""
    model, t = answer.model.typical(), _log_times(sample)
    whole = model.hazard(t)
    ax.plot(t, whole, color=style.DATA, linewidth=2.6, alpha=0.55, label="All units")
    if isinstance(model, MixtureDistribution) and len(model.components) > 1:
        for at, (weight, part, label) in enumerate(zip(model.weights, model.components, model.labels, strict=True)):
            with np.errstate(invalid="ignore"):  # past the end of every range there is no hazard to draw
                own = weight * np.exp(part.logpdf(t) - model.logsf(t))
            ax.plot(
                t, own, label=style.plain(f"From {label or f'component {at + 1}'} ({weight:.0%})"), **style.line(at)
            )
    seen = whole[np.isfinite(whole) & (whole > 0)]
    ax.set(xscale="log", yscale="log", xlabel="Time", ylabel="Hazard", xlim=(t[0], t[-1]))
    if len(seen):
        ax.set_ylim(max(seen.min() / 10, seen.max() / 1e6), seen.max() * 3)


def draw(answer: Answer, sample: Sample, kind: str, ax: Axes | None) -> Axes:
    kinds = {"survival": _survival, "probability": _probability, "hazard": _hazard}
    if kind not in kinds:
        raise ModelError(f"kind must be one of {', '.join(kinds)}, not {kind!r}")
    kinds[kind](answer, sample, ax := style.axes(ax))
    style.plain_logs(ax)
    ax.legend(frameon=False)
    return ax


def ranking(rows: Sequence[Mapping[str, Any]], ax: Axes | None) -> Axes:
    ax, rows = style.axes(ax), [row for row in rows if row["bic"] is not None]
    for at, (key, marker) in enumerate({"bic": "o", "aic": "x"}.items()):
        values = np.array([row[key] for row in rows])
        ax.plot(
            values - values.min(initial=np.inf), range(len(rows)), marker, color=style.COLOURS[at], label=key.upper()
        )
    ax.set_xscale("symlog", linthresh=10, linscale=1.5)
    top = max(ax.get_xlim()[1], 12)
    ax.set_xticks([0, 2, 6, *(10**power for power in range(1, int(np.log10(top)) + 1))])
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.set_yticks(range(len(rows)), [row["model"] for row in rows])
    ax.set(xlabel="Above the least (lower is better)", xlim=(-0.5, top * 1.3), ylim=(len(rows) - 0.5, -0.5))
    ax.grid(color="#e6e6e6", linewidth=0.6)
    ax.legend(frameon=False, loc="upper right")
    return ax


def groups(answers: Mapping[str, Fitted], ax: Axes | None) -> Axes:
    """Each group's fit, over its own nonparametric estimate."""
    ax = style.axes(ax)
    for at, (name, answer) in enumerate(answers.items()):
        steps, t, model = (
            empirical.steps(answer.sample),
            empirical.times(answer.sample),
            answer.model.over(answer.sample),
        )
        ax.plot(*steps.path(), color=style.line(at)["color"], linewidth=0.8, alpha=0.6)
        ax.plot(t, np.exp(model.logsf(t) - model.logsf(t[0])), label=style.plain(name), **style.line(at))
    late = any(answer.sample.entry.min() for answer in answers.values())
    ax.set(xlabel="Time", ylabel="Survival" + " from each group's first entry" * late)
    ax.legend(frameon=False, ncols=1 + len(answers) // 9)
    return ax
