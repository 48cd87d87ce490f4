"""The plots of a fit with covariates: Weibull paper by stress level, and the residuals."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.models.covariates.conditional import Conditional, dependence_of
from lifemix.plots import paper, style
from lifemix.sample import Sample

_LEVELS, _ROWS = 8, 3000


def _text(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _stated(values: Mapping[str, Any]) -> str:
    return style.plain(", ".join(f"{name} {_text(value)}" for name, value in values.items()))


def _levels(model: Distribution, sample: Sample) -> dict[str, Array]:
    """The rows of each level. With more than a few, the thirds of the units by their first fitted shift."""
    dependence = dependence_of(model)
    if not dependence:
        return {"All units": np.arange(len(sample))}
    columns = {name: sample.covariates[name] for name in dependence.names}
    codes = np.array([np.unique(column, return_inverse=True)[1] for column in columns.values()])
    _, first, place = np.unique(codes, axis=1, return_index=True, return_inverse=True)
    if 0 < len(first) <= _LEVELS:
        names = (_stated({name: column[row] for name, column in columns.items()}) for row in first)
        return {name: np.flatnonzero(place == at) for at, name in enumerate(names)}
    target, shift = next(iter(dependence.linear_predictors(sample).items()))
    thirds = np.array_split(np.argsort(shift, kind="stable"), 3)
    return {
        f"{word} third by fitted {target}": rows for word, rows in zip(("Low", "Middle", "High"), thirds, strict=True)
    }


def by_level(model: Conditional, sample: Sample, given: Mapping[str, Any] | None, ax: Axes) -> None:
    t, seen = paper.log_times(sample), []
    if given:
        use = model.given(**given)
        reach = np.clip(use.ppf([0.02, 0.6]), t[0] / 1e6, t[-1] * 1e6)
        t = np.geomspace(min(t[0], reach[0]), max(t[-1], reach[1]), 240)
        ax.plot(t, use.cumulative_hazard(t), color=style.DATA, linewidth=2, label=f"Given {_stated(given)}")
    for at, (name, rows) in enumerate(_levels(model, sample).items()):
        fitted, line = model.over(own := sample.select(rows)), style.line(at)
        seen.append(paper.points(ax, own, "os^v"[at % 4], color=line["color"], label=None))
        spent = fitted.cumulative_hazard(t) - fitted.cumulative_hazard(own.entry.min())
        ax.plot(t, spent, label=name + ", no failures" * (not own.failures), **line)
    paper.rule(ax, t, np.concatenate(seen))


def cox_snell(model: Distribution, sample: Sample) -> Sample:
    """Each unit's times as its own fitted cumulative hazard. Under a right model they are a unit exponential's."""
    spent = np.array([sample.lower, sample.upper, sample.entry])
    every = np.arange(len(sample))
    for own, rows in dependence_of(model).by_covariates(sample, every):
        spent[:, rows] = own.cumulative_hazard(spent[:, rows])
    lower, upper, entry = np.minimum(spent, 1e3)
    upper = np.where(sample.failed, np.maximum(upper, entry + 1e-12), np.inf)
    lower = np.where(sample.exact, upper, lower)
    return Sample(lower=lower, upper=upper, entry=entry, count=sample.count, weight=sample.weight)


def residuals(model: Distribution, sample: Sample, ax: Axes) -> None:
    seen, ends = [], []
    for at, (name, rows) in enumerate(_levels(model, sample).items()):
        few = rows if len(rows) <= _ROWS else np.random.default_rng(0).choice(rows, _ROWS, replace=False)
        own = cox_snell(model, sample.select(few))
        seen.append(paper.points(ax, own, "os^v"[at % 4], color=style.line(at)["color"], label=name))
        ends.append(own.upper[own.failed])
    t = np.array([max(np.concatenate(ends).min() / 1.5, 1e-7), np.concatenate(ends).max() * 1.5])
    ax.plot(t, t, color=style.DATA, linewidth=1, label="A right model")
    paper.rule(ax, t, np.concatenate(seen), "Share of residuals below it")
    ax.set_xlabel("Cox-Snell residual")
