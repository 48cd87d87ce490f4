"""A fit from its JSON. It has the model and its uncertainty, and not the data."""

import json
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from lifemix.arrays import Array
from lifemix.distribution import Distribution, Scale
from lifemix.errors import DataError, FitError, LifemixWarning, ModelError
from lifemix.estimate import FORMAT, Estimate
from lifemix.inference.information import Information
from lifemix.models.covariates.conditional import covariate_names
from lifemix.models.stored import distribution_from
from lifemix.reading.entry import as_sample
from lifemix.results.answer import LIVES, Given, Plot, one_unit
from lifemix.results.point import Intervals, PointEstimate, by_profile
from lifemix.text.blocks import Block

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROUNDING = 1e-5  # of a correlation: what an inverse, or a tool that shortens numbers, may leave


def _ends(stored: Mapping[str, Any]) -> tuple[float, float]:
    return -math.inf if stored["low"] is None else stored["low"], math.inf if stored["high"] is None else stored["high"]


def _is_covariance(rows: Mapping[str, Sequence[float]], order: Sequence[str]) -> bool:
    matrix = np.array([rows[name] for name in order], dtype=float)
    sizes = np.sqrt(np.abs(np.diag(matrix)))
    slack = _ROUNDING * np.outer(sizes, sizes)
    return bool((np.abs(matrix - matrix.T) <= slack).all() and (np.diag(matrix) >= -_ROUNDING * sizes.max() ** 2).all())


def _column_order(rows: Mapping[str, Sequence[float]], errors: Mapping[str, float], usual: list[str]) -> list[str]:
    """The rows of a saved covariance have names, and its columns are in the order in which the rows were written.

    JSON tools may sort the rows. Then the order is the model's own, or each row's squared error shows its column.
    """
    for order in (list(rows), usual):
        if sorted(order) == sorted(rows) and _is_covariance(rows, order):
            return order
    from scipy.optimize import linear_sum_assignment

    gaps = [
        np.minimum(np.abs(np.array(row) / errors[name] ** 2 - 1), 1) if name in errors else np.zeros(len(row))
        for name, row in rows.items()
    ]
    order = [list(rows)[at] for at in np.argsort(linear_sum_assignment(gaps)[1])]
    if not _is_covariance(rows, order):
        raise ValueError("its covariance is not symmetric")
    return order


class SavedFit(PointEstimate):
    """What `load_fit` returns. It keeps the intervals that it was saved with. Without the data, a new one is Wald's."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        self._data, self.status, self.method = dict(data), data["status"], data.get("method", "npmle")
        self.n, self.failures, self.title = int(data["n"]), int(data["failures"]), data.get("model", "a mixture")
        self.limits, self.warnings = list(data.get("limits", [])), list(data["warnings"])
        self.log_likelihood, self.aic, self.bic = (data[key] for key in ("log_likelihood", "aic", "bic"))
        self._model = distribution_from(data) if data["components"] else None
        self._covariance = None
        if (rows := data.get("covariance")) is not None:
            order = _column_order(rows, data.get("standard_errors", {}), list(self.parameters))
            if "coefficients" in data:
                self._model = distribution_from(
                    {**data, "coefficients": {name: data["coefficients"][name] for name in order}}
                )
            places = [order.index(name) for name in self.parameters]
            self._covariance = np.array([rows[name] for name in self.parameters], dtype=float)[:, places]

    @property
    def longest_time(self) -> float:
        return self._data.get("longest_time") or math.inf

    @property
    def model(self) -> Distribution:
        if self._model is None:
            raise FitError(f"the fit failed: {self.warnings[0]}")
        return self._model

    def _delta(self, function: Callable[[Any], Any] | None, information: Information) -> tuple[Array, Array]:
        """Steps along the covariance's own axes keep the weights summing to 1, and shared parameters equal."""
        if self._covariance is None or information != "observed":
            raise FitError(f"the saved fit has no {information} covariance, so there are no standard errors")
        if function is None:
            return np.array(list(self.parameters.values())), self._covariance
        value = np.asarray(function(self.model), dtype=float)
        if not np.isfinite(value).all():
            raise FitError("the function is not finite at the estimate, so it has no standard error")
        centre, errors = np.array(list(self.parameters.values())), np.sqrt(np.diag(self._covariance))
        errors = np.where(errors > 0, errors, 1.0)
        sizes, axes = np.linalg.eigh(self._covariance / errors / errors[:, None])
        room = np.where([scale == "linear" for scale in self.model.parameter_scales().values()], errors, np.abs(centre))
        slopes = []
        for axis in (axes * np.sqrt(np.abs(sizes)) * errors[:, None]).T[sizes > 1e-13]:
            step = 1e-6 / max(np.abs(axis / room).max(), 1e-2)
            ahead, behind = (
                np.ravel(function(self.model.moved(dict(zip(self.parameters, centre + side * axis, strict=True)))))
                for side in (step, -step)
            )
            slopes.append((ahead - behind) / (2 * step))
        jacobian = np.reshape(slopes, (len(slopes), value.size))
        return value, jacobian.T @ jacobian

    def _in_order(self, entries: Mapping[str, Any]) -> dict[str, Any]:
        return {name: entries[name] for name in (*self.parameters, *entries) if name in entries}

    def _only_wald(self, method: Intervals | None, information: Information = "observed") -> None:
        if by_profile(method, information) and "intervals" in self._data:
            advice = 'it may cover less than it says. Fit the data again, or accept it with method="wald"'
            warnings.warn(
                f"a saved fit has no data, so this new interval is only a Wald interval, and {advice}",
                LifemixWarning,
                3,
            )

    def _kept(self, stored: Any, level: float, given: Given, method: Intervals | None) -> bool:
        same = dict(given or {}) == self._data.get("given", {})
        return bool(stored) and stored["low"] is not None and level == 0.95 and same and by_profile(method)

    def _with_error(self, stored: Mapping[str, Any], wald: Callable[[], Estimate]) -> Estimate:
        try:
            error = wald().standard_error
        except FitError:
            error = math.inf
        return Estimate(math.inf if stored["value"] is None else stored["value"], error, *_ends(stored))

    def interval(
        self,
        function: Callable[[Any], Any],
        level: float = 0.95,
        *,
        scale: Scale = "linear",
        information: Information = "observed",
        method: Intervals | None = None,
    ) -> Estimate:
        self._only_wald(method, information)
        return self.wald(function, level, scale, information)

    def intervals(
        self, level: float = 0.95, information: Information = "observed", *, method: Intervals | None = None
    ) -> dict[str, Estimate]:
        if "posterior" in self._data and level == 0.95:
            return {
                name: Estimate(*(float(summary[key]) for key in ("mean", "sd", "low", "high")))
                for name, summary in self._in_order(self._data["posterior"]).items()
            }
        if "intervals" in self._data and level == 0.95 and by_profile(method, information):
            values, errors = self.parameters, self._data["standard_errors"]
            stored = self._in_order(self._data["intervals"]).items()
            return {
                name: Estimate(values.get(name, 0.0), errors.get(name, math.inf), *_ends(own)) for name, own in stored
            }
        self._only_wald(method, information)
        return self._wald_parameters(level, information)

    def _life(self, share: float, level: float, given: Given, method: Intervals | None = None) -> Estimate:
        stored = self._data.get(dict(zip(LIVES.values(), ("b10", "median"), strict=True)).get(share, ""))
        if isinstance(stored, dict) and self._kept(stored, level, given, method):
            return self._with_error(stored, lambda: self._wald_life(share, level, given))
        found = self._wald_life(share, level, given)
        self._only_wald(method)
        return found

    def _reliability(self, t: ArrayLike, level: float, given: Given, method: Intervals | None = None) -> Estimate:
        stored = {own["time"]: own for own in self._data.get("reliability", ())}
        if np.size(t) and all(self._kept(stored.get(time), level, given, method) for time in np.ravel(t).tolist()):
            each = [self._with_error(stored[x], partial(self._wald_reliability, x, level, given)) for x in np.ravel(t)]
            return Estimate(*(np.reshape(own, np.shape(t))[()] for own in zip(*each, strict=True)))
        self._only_wald(method)
        return self._wald_reliability(t, level, given)

    def plot(self, data: Any, ax: "Axes | None" = None, kind: Plot = "survival") -> "Axes":
        """As a fit's, over the given data."""
        from lifemix.plots.answers import draw

        return draw(self, as_sample(data, covariate_names(self._data)), kind, ax)

    def _shown(self, times: Sequence[float], given: Given) -> tuple[list[Block], list[Block], Sequence[str]]:
        with warnings.catch_warnings(action="ignore", category=LifemixWarning):  # the text below says it
            estimates = self._estimates(self.intervals_if_any(), times, one_unit(given) or self._data.get("given"))
        note = "Intervals are as they were saved. Any that was not saved is only a Wald interval."
        first = [Block("warning", text) for text in [self._data.get("undetermined")] if text]
        return first, [*estimates, Block("text", note)], self.warnings

    def to_dict(self) -> dict[str, Any]:
        return dict(self._data)


def load_fit(path: str | PathLike[str]) -> SavedFit:
    """Read what `fit.save` wrote, or `lifemix fit --json` printed. Nothing in the file is run as code."""
    try:
        data = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise DataError(f"{path}: cannot be read: {error.strerror}") from error
    except ValueError as error:
        raise DataError(f"{path}: is not valid JSON ({error})") from error
    if not isinstance(data, dict) or "format" not in data:
        raise DataError(f"{path}: is not a saved fit; make one with fit.save() or lifemix fit --json")
    if data["format"] != FORMAT:
        raise DataError(f"{path}: has format {data['format']}, and this lifemix reads {FORMAT}; upgrade lifemix")
    try:
        return SavedFit(data)
    except ModelError as error:
        raise DataError(f"{path}: {error}") from error
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        raise DataError(f"{path}: the saved fit is damaged ({type(error).__name__}: {error}); save it again") from error
