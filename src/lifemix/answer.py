"""What a fit, a saved fit and a posterior say in the same way."""

import json
import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike

from lifemix.distribution import Distribution
from lifemix.errors import FitError, ModelError
from lifemix.estimate import Estimate, finite
from lifemix.models.covariates.conditional import Conditional, covariate_names
from lifemix.models.membership import membership
from lifemix.sample import Sample
from lifemix.text.blocks import Block, Described, figure
from lifemix.text.files import whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LIVES = {"B10 life": 0.1, "median life": 0.5}
Plot = Literal["survival", "probability", "hazard", "incidence", "residuals"]
Given = Mapping[str, Any] | None
"""Values of the covariates."""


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

    @abstractmethod
    def life(self, share: float, level: float = 0.95, *, given: Given = None) -> Estimate:
        """The time by which this share has failed, with its interval: 0.1 gives the B10 life."""

    @abstractmethod
    def reliability(self, t: ArrayLike, level: float = 0.95, *, given: Given = None) -> Estimate:
        """The share that survives to t, with its interval."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]: ...

    @abstractmethod
    def band(self, sample: Sample, t: ArrayLike) -> Estimate:
        """What to draw over this sample: the survival from its first entry on, averaged over its covariates."""

    @staticmethod
    def unit(model: Distribution, given: Given) -> Distribution:
        if given and not isinstance(model, Conditional):
            raise ModelError(f"this model has no covariates, so {', '.join(given)} cannot be given")
        return model.under(given) if given and isinstance(model, Conditional) else model.typical()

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
        model = self.unit(self.model, given)
        asked: list[tuple[str, Any, Any, float]] = [(name, self.life, model.ppf, q) for name, q in LIVES.items()]
        asked += [(f"reliability at {t:.10g}", self.reliability, model.sf, t) for t in times]
        for name, interval, plain, argument in asked:
            if (key := (name, str(given or ""))) not in self._derived:
                try:
                    estimate = interval(argument, given=given)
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
        at = [{"time": t} | entry for t, entry in zip(dict.fromkeys(times), entries[2:], strict=True)]
        return {"b10": entries[0], "median": entries[1], "reliability": at} | ({"given": dict(given)} if given else {})

    def _estimates(self, intervals: Mapping[str, Estimate], times: Sequence[float], given: Given = None) -> list[Block]:
        model, values = self.unit(self.model, given), self.model.parameter_values()
        values |= {name: own.value for name, own in intervals.items() if name not in values}
        rows = [_row(name, value, intervals.get(name)) for name, value in values.items()]
        rows += [_row(name, *entry) for name, entry in self.derived(times, given).items()]
        labels = [f"{at} is {label!r}" for at, label in enumerate(getattr(model, "labels", ()), 1) if label]
        stated = ", ".join(
            f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}"
            for name, value in (given or {}).items()
        )
        described = self.model.described if isinstance(self.model, Conditional) else {}
        rest = set(covariate_names(described)) - set(given or ())
        where = stated + ", and the other covariates' means" * bool(rest) if given else "the covariates' means"
        beyond = self.model.outside(given or {}) if isinstance(self.model, Conditional) else []
        return [
            Block("formula", f"S(t) = {model.formula()}"),
            *[Block("text", f"S(t), lives and reliabilities are at {where}.")] * (model is not self.model),
            *[Block("text", f"Component {', '.join(labels)}.")] * bool(labels),
            Block("table", "", rows),
            *(Block("warning", f"Note: {text}.") for text in beyond if text not in getattr(self, "warnings", ())),
        ]


class Fitted(Answer):
    """An answer that still has its data."""

    sample: Sample

    def membership(self) -> dict[str, Any]:
        """Each row's probability of belonging to each component, and of being cured, given what was seen of it."""
        return membership(self.model, self.sample)

    def plot(self, ax: "Axes | None" = None, kind: Plot = "survival", *, given: Given = None) -> "Axes":
        """The fit over its data. "probability" is on Weibull axes, by level of covariates and at the `given` ones."""
        from lifemix.plots.answers import draw

        return draw(self, self.sample, kind, ax, given)

    def _source(self) -> list[Block]:
        return [Block("text", f"Read: {'; '.join(self.sample.notes)}.")] * bool(self.sample.notes)
