"""What competing risks say of each mode: its cumulative incidence, and the life if it were removed."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from lifemix.analysis.entries import LIFE_FIELDS, Entry, interval_entry, interval_text, life_cells
from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.errors import FitError
from lifemix.models.competing_distribution import CompetingDistribution, incidence_in
from lifemix.nonparametric.aalen_johansen import UNKNOWN, aalen_johansen
from lifemix.results.answer import LIVES, Given
from lifemix.results.fit import Fit
from lifemix.sample import Sample
from lifemix.text.blocks import Block, figure

_DEFAULT_QUANTILES = (0.25, 0.5, 1)
"""If no times are asked for, the incidence is given at these quantiles of the failure times: early, middle and last."""


def _estimates(fit: Fit, function: Any, scale: Any, with_intervals: bool = True) -> list[Entry]:
    """An entry for each value of a function of the fitted model. If any value is infinite, none has an interval."""
    values = np.ravel(function(fit.model))
    lows = highs = np.full(len(values), np.nan)
    if with_intervals and np.isfinite(values).all():
        interval = fit.interval(function, scale=scale)
        lows, highs = np.ravel(interval.low), np.ravel(interval.high)
    return [interval_entry(*numbers) for numbers in zip(values, lows, highs, strict=True)]


def _lives_without(mode_number: int, given: Given, model: Distribution) -> Any:
    risks: Any = Fit.unit(model, given)
    return risks.without(mode_number).ppf(list(LIVES.values()))


def _life_without(fit: Fit, mode_number: int, given: Given) -> Entry:
    """The B10 and median life with one mode removed, with their intervals if the fit can give them."""
    lives = partial(_lives_without, mode_number, given)
    try:
        entries = _estimates(fit, lives, "log")
    except FitError:
        entries = _estimates(fit, lives, "log", with_intervals=False)
    return dict(zip(LIFE_FIELDS, entries, strict=True))


def _default_times(sample: Sample) -> Array:
    return np.unique(np.quantile(sample.time[sample.failed], _DEFAULT_QUANTILES, method="higher"))


def mode_entries(fit: Fit, asked_times: Sequence[float], given: Given) -> list[Entry]:
    """An object of the JSON for each mode, or none if the fit is not of competing risks.

    The incidence is that of the units in the data. Beside it stands the Aalen-Johansen estimate, if the failures have
    known modes and exact times, and as far as the data reach.
    """
    typical, sample = fit.model.typical(), fit.sample
    if not isinstance(typical, CompetingDistribution) or len(typical.modes) < 2:
        return []
    times = np.array(asked_times) if asked_times else _default_times(sample)
    failures_are_exact = (sample.exact == sample.failed).all()
    nonparametric = aalen_johansen(sample).at(times) if sample.labels and failures_are_exact else {}
    has_no_covariates = fit.model is typical
    # The fitted incidences come mode by mode, and within a mode time by time.
    fitted = iter(_estimates(fit, lambda model: incidence_in(model, sample, times), "logit", has_no_covariates))

    entries = []
    for mode_number, mode in enumerate(typical.modes, 1):
        incidence = []
        for index, time in enumerate(times):
            observed = nonparametric[mode][index] if mode in nonparametric and time <= sample.time.max() else None
            incidence.append({"time": float(time)} | next(fitted) | {"aalen_johansen": observed})
        entries.append(
            {
                "mode": mode,
                "incidence": incidence,
                "without": _life_without(fit, mode_number, given),
                "unknown_modes": UNKNOWN in nonparametric,
            }
        )
    return entries


def mode_blocks(entries: list[Entry]) -> list[Block]:
    """The two tables that show what `mode_entries` gives."""
    if not entries:
        return []
    incidence_rows = []
    for entry in entries:
        for point in entry["incidence"]:
            observed = point["aalen_johansen"]
            incidence_rows.append(
                {
                    "mode": entry["mode"],
                    "time": figure(point["time"]),
                    "fit": interval_text(point),
                    "Aalen-Johansen": "" if observed is None else figure(observed),
                }
            )
    life_rows = [{"without": entry["mode"]} | life_cells(entry["without"]) for entry in entries]
    caption = "The share of units that each mode has failed, with 95% intervals."
    if entries[0]["unknown_modes"]:
        caption += " Aalen-Johansen leaves out the failures of unknown mode."
    return [
        Block("heading", "The modes"),
        Block("table", caption, incidence_rows),
        Block("table", "The life with one mode removed, if the risks are independent.", life_rows),
    ]
