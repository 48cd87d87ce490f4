"""A fit from its JSON. It has the model and its uncertainty, and not the data."""

import json
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lifemix.answer import Plot
from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.errors import DataError, FitError, ModelError
from lifemix.estimate import FORMAT, Estimate
from lifemix.fitting.information import Information
from lifemix.fitting.result import PointEstimate
from lifemix.models.frailty.coefficients import Coefficients
from lifemix.models.frailty.distribution import FrailtyDistribution
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.reading.units import as_sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _model(data: Mapping[str, Any]) -> Distribution:
    base = FrailtyDistribution.from_dict(data) if "frailty" in data else MixtureDistribution.from_dict(data)
    return Coefficients(base, data["coefficients"], data["term_means"]) if "coefficients" in data else base


class SavedFit(PointEstimate):
    """What `load_fit` returns. A posterior keeps its parameters' intervals; its others are by the delta method."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        self._data, self.status, self.method = dict(data), data["status"], data.get("method", "npmle")
        self.n, self.failures, self.title = int(data["n"]), int(data["failures"]), data.get("model", "a mixture")
        self.limits, self.warnings = list(data.get("limits", [])), list(data["warnings"])
        self.log_likelihood, self.aic, self.bic = (data[key] for key in ("log_likelihood", "aic", "bic"))
        self._model = _model(data) if data["components"] else None
        self._covariance = None
        if data.get("covariance") is not None:
            place = [list(data["covariance"]).index(name) for name in self.parameters]
            self._covariance = np.array(list(data["covariance"].values()), dtype=float)[np.ix_(place, place)]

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

    def intervals(self, level: float = 0.95, information: Information = "observed") -> dict[str, Estimate]:
        if "posterior" in self._data and level == 0.95:
            return {name: Estimate(*own.values()) for name, own in self._data["posterior"].items()}
        return super().intervals(level, information)

    def plot(self, data: Any, ax: "Axes | None" = None, kind: Plot = "survival") -> "Axes":
        """As a fit's, over the given data."""
        from lifemix.plots.answers import draw

        return draw(self, as_sample(data), kind, ax)

    def _intervals_and_warnings(self) -> tuple[dict[str, Any], Sequence[str]]:
        return ({} if self._covariance is None else self.intervals()), self.warnings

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
