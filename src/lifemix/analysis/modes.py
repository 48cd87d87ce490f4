"""What competing risks say of each mode: its cumulative incidence, and the life if it were removed."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from lifemix.distribution import Distribution
from lifemix.errors import FitError
from lifemix.estimate import finite
from lifemix.models.competing_distribution import CompetingDistribution, incidence_in
from lifemix.nonparametric.aalen_johansen import UNKNOWN, aalen_johansen
from lifemix.results.answer import LIVES, Given
from lifemix.results.fit import Fit
from lifemix.text.blocks import Block, figure

Entry = dict[str, Any]


def _with_ends(fit: Fit, function: Any, scale: Any, calibrated: bool = True) -> list[Entry]:
    values = np.ravel(function(fit.model))
    low = high = np.full(len(values), np.nan)
    if calibrated and np.isfinite(values).all():
        low, high = map(np.ravel, fit.interval(function, scale=scale)[2:])
    return [
        dict(zip(("value", "low", "high"), map(finite, row), strict=True))
        for row in zip(values, low, high, strict=True)
    ]


def _without(at: int, given: Given, model: Distribution) -> Any:
    own: Any = Fit.unit(model, given)
    return own.without(at).ppf(list(LIVES.values()))


def modes(fit: Fit, times: Sequence[float], given: Given) -> list[Entry]:
    """As JSON. The incidence is that of the units in the data, at these times or else at three within the data."""
    typical, sample = fit.model.typical(), fit.sample
    if not isinstance(typical, CompetingDistribution) or len(typical.modes) < 2:
        return []
    t = (
        np.array(times)
        if times
        else np.unique(np.quantile(sample.time[sample.failed], [0.25, 0.5, 1], method="higher"))
    )
    seen = aalen_johansen(sample).at(t) if sample.labels and (sample.exact == sample.failed).all() else {}
    shares = iter(_with_ends(fit, lambda model: incidence_in(model, sample, t), "logit", fit.model is typical))
    found = []
    for at, mode in enumerate(typical.modes, 1):
        beside = [
            own if time <= sample.time.max() else None
            for time, own in zip(t, seen.get(mode, [None] * len(t)), strict=True)
        ]
        incidence = [
            {"time": float(time)} | next(shares) | {"aalen_johansen": own} for time, own in zip(t, beside, strict=True)
        ]
        try:
            lives = _with_ends(fit, partial(_without, at, given), "log")
        except FitError:
            lives = _with_ends(fit, partial(_without, at, given), "log", calibrated=False)
        found.append(
            {"mode": mode, "incidence": incidence, "without": dict(zip(("b10", "median"), lives, strict=True))}
        )
    return [own | {"unknown_modes": UNKNOWN in seen} for own in found]


def with_interval(entry: Entry) -> str:
    if entry["value"] is None:
        return "never"
    low, high = (figure(np.inf if entry[end] is None else entry[end], 3) for end in ("low", "high"))
    return figure(entry["value"]) + f" ({low} to {high})" * (entry["low"] is not None)


def blocks(found: list[Entry]) -> list[Block]:
    if not found:
        return []
    shares = [
        {"mode": own["mode"], "time": figure(at["time"]), "fit": with_interval(at)}
        | {"Aalen-Johansen": "" if at["aalen_johansen"] is None else figure(at["aalen_johansen"])}
        for own in found
        for at in own["incidence"]
    ]
    lives = [
        {"without": own["mode"]} | dict(zip(LIVES, map(with_interval, own["without"].values()), strict=True))
        for own in found
    ]
    unknown = " Aalen-Johansen leaves out the failures of unknown mode." * found[0]["unknown_modes"]
    return [
        Block("heading", "The modes"),
        Block("table", f"The share of units that each mode has failed, with 95% intervals.{unknown}", shares),
        Block("table", "The life with one mode removed, if the risks are independent.", lives),
    ]
