"""The plots of one fit, and of a comparison."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.errors import FitError, ModelError
from lifemix.estimate import Estimate
from lifemix.models.competing_distribution import CompetingDistribution, incidence_in
from lifemix.models.composite import Composite
from lifemix.models.covariates.conditional import dependence_of
from lifemix.nonparametric.aalen_johansen import aalen_johansen
from lifemix.plots import covariates, empirical, paper, style
from lifemix.plots.fits import survival
from lifemix.sample import Sample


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


def _band_name(answer: Answer) -> str:
    return "95% band of the fit" if hasattr(answer, "sample") else "95% Wald band of the saved fit"


def _survival(answer: Answer, sample: Sample, ax: Axes) -> None:
    t = empirical.times(sample)
    band = _band(answer, sample, t)
    survival(sample, {"Fit": answer.model.over(sample)}, ax, band=band is None)
    if band:
        ax.fill_between(t, *band, color=style.COLOURS[0], alpha=0.15, linewidth=0, label=_band_name(answer))
        ax.set_ylim(max(min(ax.get_ylim()[0], band[0].min()), 0), None)


def _probability(answer: Answer, sample: Sample, ax: Axes) -> None:
    t, model, seen = paper.log_times(sample), answer.model, paper.points(ax, sample, color=style.DATA)
    ax.plot(t, model.cumulative_hazard(t) - model.cumulative_hazard(sample.entry.min()), label="Fit", **style.line(0))
    if band := _band(answer, sample, t):
        ends = -np.log(np.clip(band, 1e-300, 1 - 1e-16))
        ax.fill_between(t, *ends, color=style.COLOURS[0], alpha=0.15, linewidth=0, label=_band_name(answer))
    paper.rule(ax, t, seen, f"Share failed{empirical.given(sample)}")


def _incidence(answer: Answer, sample: Sample, ax: Axes) -> None:
    if not isinstance(typical := answer.model.typical(), CompetingDistribution):
        raise ModelError("only competing risks have a cumulative incidence by mode")
    t = empirical.times(sample)
    seen = aalen_johansen(sample).at(t) if sample.labels and (sample.exact == sample.failed).all() else {}
    for at, (mode, fitted) in enumerate(zip(typical.modes, incidence_in(answer.model, sample, t), strict=True)):
        ax.plot(t, fitted, label=style.plain(mode), **style.line(at))
        if mode in seen:
            ax.step(t, seen.pop(mode), where="post", color=style.line(at)["color"], linewidth=0.9)
    for own in seen.values():
        ax.step(t, own, where="post", color=style.DATA, linewidth=0.9, label="Mode unknown")
    ax.set(
        xlabel="Time", ylabel=f"Share failed by each mode{empirical.given(sample)}", xlim=(t[0], t[-1]), ylim=(0, None)
    )


def _hazard(answer: Answer, sample: Sample, ax: Axes) -> None:
    """Each component's part is its weight times its density, over the population's survival. The parts add up."""
    model, t = answer.model.typical(), paper.log_times(sample)
    whole = model.hazard(t)
    ax.plot(t, whole, color=style.DATA, linewidth=2.6, alpha=0.55, label="All units")
    if isinstance(model, Composite) and len(model.components) > 1:
        for at, (name, part) in enumerate(model.hazard_parts(t)):
            ax.plot(t, part, label=style.plain(f"From {name}"), **style.line(at))
    seen = whole[np.isfinite(whole) & (whole > 0)]
    ax.set(xscale="log", yscale="log", xlabel="Time", ylabel="Hazard", xlim=(t[0], t[-1]))
    if len(seen):
        ax.set_ylim(max(seen.min() / 10, seen.max() / 1e6), seen.max() * 3)


def draw(answer: Answer, sample: Sample, kind: str, ax: Axes | None, given: Mapping[str, Any] | None = None) -> Axes:
    ax, model = style.axes(ax), answer.model
    kinds: dict[str, Any] = {
        "survival": _survival,
        "probability": _probability,
        "hazard": _hazard,
        "incidence": _incidence,
    }
    kinds["residuals"] = lambda *_: covariates.residuals(model, sample, ax)
    dependence = dependence_of(model)
    if dependence:
        kinds["probability"] = lambda *_: covariates.by_level(dependence, sample, given, ax)
    if kind not in kinds:
        raise ModelError(f"kind must be one of {', '.join(kinds)}, not {kind!r}")
    kinds[kind](answer, sample, ax)
    style.plain_logs(ax)
    style.legend(ax, frameon=bool(dependence), framealpha=0.9, edgecolor="none")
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


def periods(rows: Sequence[Sequence[float]], ax: Axes) -> None:
    """From each period's start, end, expected failures and their bounds."""
    start, end, expected, low, high = np.array(rows).T
    ax.bar((start + end) / 2, expected, 0.8 * (end - start), color=style.COLOURS[0], alpha=0.6, label="Expected")
    ax.vlines((start + end) / 2, low, high, color=style.DATA, linewidth=1.2, label="95% bounds")
    style.axes(ax).set(
        xlabel="Time from now", ylabel="Failures in the period", xlim=(0, end[-1]), ylim=(0, 1.25 * max(high.max(), 1))
    )
    ax.legend(frameon=False, ncols=2, loc="upper left")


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
    style.legend(ax, frameon=False, ncols=1 + len(answers) // 9)
    return ax
