"""What a fit, a saved fit and a posterior say in the same way."""

import json
import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike

from lifemix.distribution import Distribution
from lifemix.errors import FitError
from lifemix.estimate import Estimate
from lifemix.models.membership import membership
from lifemix.sample import Sample
from lifemix.text.blocks import Block, Described, figure
from lifemix.text.files import whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LIVES = {"B10 life": 0.1, "median life": 0.5}
Plot = Literal["survival", "probability", "hazard"]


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


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


class Answer(Described):
    """With covariates, lives and reliabilities are those of a unit whose covariates are at their means."""

    @property
    @abstractmethod
    def model(self) -> Distribution: ...

    @abstractmethod
    def intervals(self, level: float = 0.95) -> dict[str, Estimate]: ...

    @abstractmethod
    def life(self, share: float, level: float = 0.95) -> Estimate:
        """The time by which this share has failed, with its interval: 0.1 gives the B10 life."""

    @abstractmethod
    def reliability(self, t: ArrayLike, level: float = 0.95) -> Estimate:
        """The share that survives to t, with its interval."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]: ...

    @abstractmethod
    def band(self, sample: Sample, t: ArrayLike) -> Estimate:
        """What to draw over this sample: the survival from its first entry on, averaged over its covariates."""

    def save(self, path: str | PathLike[str]) -> None:
        """Write the JSON that `load_fit` reads."""
        with whole(Path(path)) as scratch:
            scratch.write_text(json.dumps(self.to_dict(), indent=1, allow_nan=False) + "\n", encoding="utf-8")

    def derived(self, times: Sequence[float]) -> dict[str, tuple[float, Estimate | None]]:
        """The usual lives and these reliabilities by name, each with its interval if it has one."""
        model = self.model.typical()
        found: dict[str, tuple[float, Estimate | None]] = {}
        asked: list[tuple[str, Any, Any, float]] = [
            (name, self.life, model.ppf, share) for name, share in LIVES.items()
        ]
        asked += [(f"reliability at {t:.10g}", self.reliability, model.sf, t) for t in times]
        for name, interval, plain, argument in asked:
            try:
                estimate = interval(argument)
                found[name] = float(estimate.value), estimate
            except FitError:  # a life that is never reached, or a fit without standard errors, which says so itself
                found[name] = float(plain(argument)), None
        return found

    def derived_fields(self, times: Sequence[float]) -> dict[str, Any]:
        """The same as JSON, with null for what is infinite or unknown."""
        entries = [
            {"value": _finite(value), "low": found and _finite(found.low), "high": found and _finite(found.high)}
            for value, found in self.derived(times).values()
        ]
        at = [{"time": t} | entry for t, entry in zip(dict.fromkeys(times), entries[2:], strict=True)]
        return {"b10": entries[0], "median": entries[1], "reliability": at}

    def _estimates(self, intervals: Mapping[str, Estimate], times: Sequence[float]) -> list[Block]:
        model = self.model.typical()
        rows = [_row(name, value, intervals.get(name)) for name, value in self.model.parameter_values().items()]
        rows += [_row(name, *entry) for name, entry in self.derived(times).items()]
        labels = [f"{at} is {label!r}" for at, label in enumerate(getattr(model, "labels", ()), 1) if label]
        return [
            Block("formula", f"S(t) = {model.formula()}"),
            *[Block("text", "S(t), lives and reliabilities are at the covariates' means.")] * (model is not self.model),
            *[Block("text", f"Component {', '.join(labels)}.")] * bool(labels),
            Block("table", "", rows),
        ]


class Fitted(Answer):
    """An answer that still has its data."""

    sample: Sample

    def membership(self) -> dict[str, Any]:
        """Each row's probability of belonging to each component, and of being cured, given what was seen of it."""
        return membership(self.model, self.sample)

    def plot(self, ax: "Axes | None" = None, kind: Plot = "survival") -> "Axes":
        """The fit over its data: "survival" with a band, "probability" on Weibull axes, or "hazard" by component."""
        from lifemix.plots.answers import draw

        return draw(self, self.sample, kind, ax)

    def _source(self) -> list[Block]:
        return [Block("text", f"Read: {'; '.join(self.sample.notes)}.")] * bool(self.sample.notes)
