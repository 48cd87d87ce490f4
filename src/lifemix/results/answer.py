"""What a fit, a saved fit and a posterior say in the same way."""

import json
import math
import warnings
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from lifemix.distribution import Distribution
from lifemix.errors import FitError, LifemixWarning, ModelError
from lifemix.estimate import Estimate, finite
from lifemix.models.covariates.conditional import dependence_of
from lifemix.models.membership import membership
from lifemix.sample import Sample
from lifemix.text.blocks import Block, Described, figure
from lifemix.text.files import whole
from lifemix.text.words import by_number, listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LIVES = {"B10 life": 0.1, "median life": 0.5}
Plot = Literal["survival", "probability", "hazard", "incidence", "residuals"]
Given = Mapping[str, Any] | None
"""Values of the covariates. A pandas Series serves too, and so does a DataFrame of one row."""
FAR_BEYOND = 2.0
"""A time of more than this multiple of the data's longest is said to extrapolate."""


def one_unit(given: Any) -> Given:
    """As a plain mapping."""
    if hasattr(given, "columns"):
        if len(given) != 1:
            raise ModelError(f"given takes one unit's covariates, and this table has {len(given)} rows; ask row by row")
        return given.to_dict("records")[0]
    if given is None or isinstance(given, Mapping):
        return given
    if not hasattr(given, "to_dict"):
        raise ModelError(f"given takes the covariates by name, as in {{'celsius': 80}}, not a {type(given).__name__}")
    return given.to_dict()


def _row(name: str, value: float, found: Estimate | None) -> dict[str, str]:
    def text(number: float) -> str:
        return "never" if number == math.inf and name in LIVES else figure(number)

    return {
        "": name,
        "estimate": text(value),
        "std. error": figure(found.standard_error, 3) if found and math.isfinite(found.standard_error) else "",
        "95% low": text(found.low) if found else "",
        "95% high": text(found.high) if found else "",
    }


class Answer(Described):
    """With covariates, lives and reliabilities are those of a unit with the `given` ones, or at their means."""

    @property
    @abstractmethod
    def model(self) -> Distribution: ...

    @abstractmethod
    def intervals(self, level: float = 0.95) -> dict[str, Estimate]: ...

    @property
    @abstractmethod
    def longest_time(self) -> float:
        """Of the data. It is infinite for a fit that was saved without it."""

    @abstractmethod
    def _life(self, share: float, level: float, given: Given) -> Estimate: ...

    @abstractmethod
    def _reliability(self, t: ArrayLike, level: float, given: Given) -> Estimate: ...

    def life(self, share: float, level: float = 0.95, *, given: Given = None) -> Estimate:
        """The time by which this share has failed, with its interval: 0.1 gives the B10 life."""
        life = self._life(share, level, one_unit(given))
        self._warn_if_far("this life", life.value, given)
        return life

    def reliability(self, t: ArrayLike, level: float = 0.95, *, given: Given = None) -> Estimate:
        """The share that survives to t, with its interval."""
        reliability = self._reliability(t, level, one_unit(given))
        self._warn_if_far("this reliability", np.max(t, initial=0), given)
        return reliability

    def far_beyond(self, times: Mapping[str, float]) -> list[str]:
        """A remark, if any of these quantities is at a time far beyond the data. A life that never comes is at none."""
        names = [name for name, time in times.items() if FAR_BEYOND * self.longest_time < time < math.inf]
        if not names:
            return []
        lie = by_number(len(names), "lies", "lie")
        return [
            f"{listed(names)} {lie} far beyond the data, which end at {figure(self.longest_time)}, so the answer "
            "extrapolates, and holds only as far as the model does"
        ]

    def _warn_if_far(self, name: str, time: float, given: Given) -> None:
        outside = dependence_of(self.model).outside(one_unit(given) or {})
        for remark in outside or self.far_beyond({name: time}):
            warnings.warn(remark, LifemixWarning, stacklevel=3)

    def extrapolations(self, times: Sequence[float], given: Given = None) -> list[str]:
        """The same remark, on the usual lives and these reliabilities."""
        derived = self.derived(times, given)
        lives = {f"the {name}": derived[name][0] for name in LIVES}
        return self.far_beyond(lives | {f"the reliability at {t:.10g}": t for t in times})

    @abstractmethod
    def to_dict(self) -> dict[str, Any]: ...

    @abstractmethod
    def band(self, sample: Sample, t: ArrayLike) -> Estimate:
        """What to draw over this sample: the survival from its first entry on, averaged over its covariates."""

    @staticmethod
    def unit(model: Distribution, given: Given) -> Distribution:
        given = one_unit(given)
        return dependence_of(model).under(given) if given else model.typical()

    def save(self, path: str | PathLike[str], times: Sequence[float] = ()) -> None:
        """Write the JSON that `load_fit` reads, with the intervals of the reliability at these times."""
        fields = self.to_dict() | (self.derived_fields(times) if len(times) else {})
        with whole(Path(path)) as scratch:
            scratch.write_text(json.dumps(fields, indent=1, allow_nan=False) + "\n", encoding="utf-8")

    @cached_property
    def _derived(self) -> dict[tuple[str, str], tuple[float, Estimate | None]]:
        return {}

    def derived(self, times: Sequence[float], given: Given = None) -> dict[str, tuple[float, Estimate | None]]:
        """The usual lives and these reliabilities by name, each with its interval if it has one."""
        model = self.unit(self.model, given := one_unit(given))
        asked: list[tuple[str, Any, Any, float]] = [(name, self._life, model.ppf, q) for name, q in LIVES.items()]
        asked += [(f"reliability at {t:.10g}", self._reliability, model.sf, t) for t in times]
        for name, interval, plain, argument in asked:
            if (key := (name, str(given or ""))) not in self._derived:
                try:
                    estimate = interval(argument, 0.95, given)
                    self._derived[key] = float(estimate.value), estimate
                except FitError:  # a fit without standard errors says so itself
                    self._derived[key] = float(plain(argument)), None
        return {name: self._derived[name, str(given or "")] for name, *_ in asked}

    def derived_fields(self, times: Sequence[float], given: Given = None) -> dict[str, Any]:
        """The same as JSON, with null for what is infinite or unknown."""
        entries = [
            {"value": finite(value), "low": found and finite(found.low), "high": found and finite(found.high)}
            for value, found in self.derived(times, given).values()
        ]
        at: Any = [{"time": t} | entry for t, entry in zip(dict.fromkeys(times), entries[2:], strict=True)]
        fields: dict[str, Any] = {"b10": entries[0], "median": entries[1], "reliability": at}
        fields |= {"longest_time": finite(self.longest_time), "extrapolations": self.extrapolations(times, given)}
        return fields | ({"given": dict(unit)} if (unit := one_unit(given)) else {})

    def _estimates(self, intervals: Mapping[str, Estimate], times: Sequence[float], given: Given = None) -> list[Block]:
        model, values = self.unit(self.model, given := one_unit(given)), self.model.parameter_values()
        values |= {name: own.value for name, own in intervals.items() if name not in values}
        rows = [_row(name, value, intervals.get(name)) for name, value in values.items()]
        rows += [_row(name, *entry) for name, entry in self.derived(times, given).items()]
        labels = [f"{at} is {label!r}" for at, label in enumerate(getattr(model, "labels", ()), 1) if label]
        stated = ", ".join(
            f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}"
            for name, value in (given or {}).items()
        )
        dependence = dependence_of(self.model)
        rest = set(dependence.names) - set(given or ())
        where = stated + ", and the other covariates' means" * bool(rest) if given else "the covariates' means"
        beyond = dependence.outside(given or {})
        conventions = dependence.conventions()
        beyond += self.extrapolations(times, given)
        return [
            Block("formula", f"S(t) = {model.formula()}"),
            *[Block("text", f"S(t), lives and reliabilities are at {where}.")] * (model is not self.model),
            *[Block("text", f"Component {', '.join(labels)}.")] * bool(labels),
            *(Block("text", convention) for convention in conventions),
            Block("table", "", rows),
            *(Block("warning", f"Note: {text}.") for text in beyond if text not in getattr(self, "warnings", ())),
        ]


class Fitted(Answer):
    """An answer that still has its data."""

    sample: Sample

    @property
    def longest_time(self) -> float:
        return float(np.where(self.sample.failed, self.sample.upper, self.sample.lower)[self.sample.count > 0].max())

    def membership(self) -> dict[str, Any]:
        """Each row's probability of belonging to each component, and of being cured, given what was seen of it."""
        return membership(self.model, self.sample)

    def plot(self, ax: "Axes | None" = None, kind: Plot = "survival", *, given: Given = None) -> "Axes":
        """The fit over its data. "probability" is on Weibull axes, by level of covariates and at the `given` ones."""
        from lifemix.plots.answers import draw

        return draw(self, self.sample, kind, ax, one_unit(given))

    def _source(self) -> list[Block]:
        return [Block("text", f"Read: {'; '.join(self.sample.notes)}.")] * bool(self.sample.notes)
