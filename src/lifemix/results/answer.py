"""What a fit, a saved fit and a posterior have in common: lives, reliabilities, the table of estimates, and the file.

`Answer` needs only a distribution and a way to put an interval on a life and on a reliability. `Fitted` adds what
needs the data too.
"""

import copy
import json
import math
import warnings
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from lifemix.distribution import Distribution
from lifemix.errors import FitError, LifemixWarning, ModelError
from lifemix.estimate import NOT_FOUND, Estimate, end_field, end_text, finite, lacks_an_end
from lifemix.inference.confidence import RANGES, Bound, Confidence, percent
from lifemix.models.composite import Composite
from lifemix.models.covariates.conditional import dependence_of
from lifemix.models.membership import membership
from lifemix.sample import Sample
from lifemix.text.blocks import Block, Described, figure
from lifemix.text.files import whole
from lifemix.text.words import by_number, listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Plot = Literal["survival", "probability", "hazard", "incidence", "residuals"]
Given = Mapping[str, Any] | None
"""Values of the covariates. A pandas Series serves too, and so does a DataFrame of one row."""

LIVES = {"B10 life": 0.1, "median life": 0.5}
"""The lives that every summary states, each with the share of units that has failed by then."""
END_NOT_FOUND = f"an end of an interval was {NOT_FOUND}, since its search did not converge; another method may give one"
FAR_BEYOND = 2.0
"""A time of more than this multiple of the data's longest is said to extrapolate. It is a convention."""


class Quantity(NamedTuple):
    """A life or a reliability, with its interval if it has one."""

    value: float
    interval: Estimate | None

    def to_dict(self) -> dict[str, Any]:
        """As JSON, with null for what is infinite, and for both ends if there is no interval."""
        if self.interval is None:
            return {"value": finite(self.value), "low": None, "high": None}
        return {"value": finite(self.value), **end_fields(self.interval)}


def end_fields(interval: Estimate) -> dict[str, Any]:
    """The ends of an interval as fields of the JSON."""
    return {"low": end_field(interval.low), "high": end_field(interval.high)}


def one_unit(given: Any) -> Given:
    """One unit's covariates as a plain mapping, from whatever a user may pass as `given`."""
    if hasattr(given, "columns"):
        if len(given) != 1:
            raise ModelError(f"given takes one unit's covariates, and this table has {len(given)} rows; ask row by row")
        return given.to_dict("records")[0]
    if given is None or isinstance(given, Mapping):
        return given
    if not hasattr(given, "to_dict"):
        raise ModelError(f"given takes the covariates by name, as in {{'celsius': 80}}, not a {type(given).__name__}")
    return given.to_dict()


def _end_columns(confidence: Confidence) -> dict[str, str]:
    """The heading of each end that a table shows, by its name in an `Estimate`."""
    level = percent(confidence.level)
    if confidence.bound == "both":
        return {"low": f"{level} low", "high": f"{level} high"}
    return {"low" if confidence.bound == "lower" else "high": f"{level} {confidence.bound} bound"}


def _table_row(name: str, quantity: Quantity, confidence: Confidence) -> dict[str, str]:
    def text(number: float) -> str:
        return "never" if number == math.inf and name in LIVES else end_text(number)

    row, interval = {"": name, "estimate": text(quantity.value), "std. error": ""}, quantity.interval
    if interval is not None and math.isfinite(interval.standard_error):
        row["std. error"] = figure(interval.standard_error, 3)
    for end, heading in _end_columns(confidence).items():
        row[heading] = "" if interval is None else text(getattr(interval, end))
    return row


def _covariates_in_words(given: Given, names: Sequence[str]) -> str:
    """As in "celsius = 80, and the other covariates' means"."""
    if not given:
        return "the covariates' means"
    stated = ", ".join(
        f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}" for name, value in given.items()
    )
    return stated if set(names) <= set(given) else f"{stated}, and the other covariates' means"


def _label_blocks(model: Distribution) -> list[Block]:
    """The sentence that says which component has which of the data's labels, if any has one."""
    labels = model.labels if isinstance(model, Composite) else ()
    clauses = [f"{number} is {label!r}" for number, label in enumerate(labels, 1) if label]
    return [Block("text", f"Component {', '.join(clauses)}.")] if clauses else []


class Answer(Described):
    """An estimated distribution with its uncertainty.

    With covariates, lives and reliabilities are those of a unit with the `given` ones, or else at their means.
    """

    confidence: Confidence = Confidence()
    """The method, level and bound of its intervals, wherever a call does not state others."""

    # What each kind of answer provides

    if TYPE_CHECKING:  # one kind has an attribute, and another a property

        @property
        def warnings(self) -> list[str]: ...

    @property
    @abstractmethod
    def model(self) -> Distribution:
        """The estimated distribution."""

    @property
    @abstractmethod
    def longest_time(self) -> float:
        """The longest time in the data. It is infinite for a fit that was saved without it."""

    @abstractmethod
    def intervals(self, level: float | None = None) -> dict[str, Estimate]:
        """Each free parameter's interval, by name."""

    @abstractmethod
    def intervals_if_any(self) -> dict[str, Estimate]:
        """The default `intervals` without their warnings, or none where asking for them would raise.

        :meta private:
        """

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Give the answer as plain data that is strict JSON.

        Returns
        -------
        dict
            What `save` writes. A number that is infinite or unknown is None, and an end of an interval that the solver
            could not find is "not found".

        Examples
        --------
        >>> fields = lm.fit([10, 20, 30, 40], lm.Exponential).to_dict()
        >>> fields["status"], fields["components"][0]["family"], round(fields["median"]["value"], 2)
        ('converged', 'exponential', 17.33)
        """

    @abstractmethod
    def band(self, sample: Sample, t: ArrayLike) -> Estimate:
        """What to draw over this sample: the survival from its first entry on, averaged over its covariates.

        :meta private:
        """

    @abstractmethod
    def _two_sided_life(self, share: float, given: Given, confidence: Confidence) -> Estimate:
        """The life with its interval at the `two_sided_level`."""

    @abstractmethod
    def _two_sided_reliability(self, t: ArrayLike, given: Given, confidence: Confidence) -> Estimate:
        """The reliability with its interval at the `two_sided_level`."""

    # Warnings about intervals

    def interval_remarks(self, confidence: Confidence) -> list[str]:
        """What a reader should know of all its intervals of this kind.

        :meta private:
        """
        return []

    def _warn_of_intervals(self, confidence: Confidence, *estimates: Estimate) -> None:
        remarks = self.interval_remarks(confidence)
        if any(map(lacks_an_end, estimates)):
            remarks.append(f"{END_NOT_FOUND} (it is given as NaN)")
        for remark in remarks:
            warnings.warn(remark, LifemixWarning, stacklevel=3)

    # Lives and reliabilities

    def _life(self, share: float, given: Given, confidence: Confidence) -> Estimate:
        """`life`, without the warnings."""
        return confidence.sided(self._two_sided_life(share, one_unit(given), confidence), RANGES["log"])

    def _reliability(self, t: ArrayLike, given: Given, confidence: Confidence) -> Estimate:
        """`reliability`, without the warnings."""
        return confidence.sided(self._two_sided_reliability(t, one_unit(given), confidence), RANGES["logit"])

    def life(
        self, share: float, level: float | None = None, *, given: Given = None, bound: Bound | None = None
    ) -> Estimate:
        """Estimate the time by which a share of the units has failed.

        Parameters
        ----------
        share : float
            Between 0 and 1: 0.1 gives the B10 life, and 0.5 the median.
        level : float, optional
            The level of the interval: 0.95, unless the answer's `confidence` has another.
        given : mapping, optional
            The unit's covariates. Any that is left out is at its mean.
        bound : {"both", "lower", "upper"}, optional
            With "lower" or "upper" that end is a one-sided bound at the `level`, and the other is the end of the range.

        Returns
        -------
        Estimate
            The life with its interval. It is infinite if so many never fail.

        Examples
        --------
        >>> life = lm.posterior([10, 20, 30, 40], lm.Exponential).life(0.5)
        >>> bool(life.low < 17 < life.high)
        True
        """
        life = self._life(share, given, self.confidence.changed(level, bound))
        self._warn_if_far("this life", life.value, given)
        return life

    def reliability(
        self, t: ArrayLike, level: float | None = None, *, given: Given = None, bound: Bound | None = None
    ) -> Estimate:
        """Estimate the share of the units that survives to a time.

        Parameters
        ----------
        t : float or array_like
            The times.
        level : float, optional
            The level of the interval: 0.95, unless the answer's `confidence` has another.
        given : mapping, optional
            The unit's covariates. Any that is left out is at its mean.
        bound : {"both", "lower", "upper"}, optional
            With "lower" or "upper" that end is a one-sided bound at the `level`, and the other is the end of the range.

        Returns
        -------
        Estimate
            S(t) with its pointwise interval, in the shape of `t`.

        Examples
        --------
        >>> reliability = lm.posterior([10, 20, 30, 40], lm.Exponential).reliability(17)
        >>> bool(reliability.low < 0.5 < reliability.high)
        True
        """
        reliability = self._reliability(t, given, self.confidence.changed(level, bound))
        self._warn_if_far("this reliability", np.max(t, initial=0), given)
        return reliability

    @staticmethod
    def unit(model: Distribution, given: Given) -> Distribution:
        """The distribution of a unit with these covariates, or with their means.

        :meta private:
        """
        given = one_unit(given)
        return dependence_of(model).under(given) if given else model.typical()

    @cached_property
    def _derived(self) -> dict[tuple[str, str, Confidence], Quantity]:
        """What `derived` has computed, by name, covariates and kind of interval. An interval is a search."""
        return {}

    def derived(self, times: Sequence[float], given: Given = None) -> dict[str, Quantity]:
        """The usual lives, and then the reliabilities at these times, by the names that a summary gives them.

        :meta private:
        """
        given = one_unit(given)
        model = self.unit(self.model, given)
        quantities: dict[str, Quantity] = {}

        def add(name: str, argument: float, with_interval: Callable[..., Estimate], alone: Callable[..., Any]) -> None:
            key = name, str(given or ""), self.confidence
            if key not in self._derived:
                try:
                    estimate = with_interval(argument, given, self.confidence)
                    self._derived[key] = Quantity(float(estimate.value), estimate)
                except FitError:  # a fit without standard errors says so itself
                    self._derived[key] = Quantity(float(alone(argument)), None)
            quantities[name] = self._derived[key]

        for name, share in LIVES.items():
            add(name, share, self._life, model.ppf)
        for t in times:
            add(f"reliability at {t:.10g}", t, self._reliability, model.sf)
        return quantities

    # Extrapolation

    def far_beyond(self, times: Mapping[str, float]) -> list[str]:
        """A remark, if any of these quantities is at a time far beyond the data. A life that never comes is at none.

        :meta private:
        """
        names = [name for name, time in times.items() if FAR_BEYOND * self.longest_time < time < math.inf]
        if not names:
            return []
        lie = by_number(len(names), "lies", "lie")
        return [
            f"{listed(names)} {lie} far beyond the data, which end at {figure(self.longest_time)}, so the answer "
            "extrapolates, and holds only as far as the model does"
        ]

    def extrapolations(self, times: Sequence[float], given: Given = None) -> list[str]:
        """The remark of `far_beyond`, on the usual lives and the reliabilities at these times.

        :meta private:
        """
        derived = self.derived(times, given)
        lives = {f"the {name}": derived[name].value for name in LIVES}
        return self.far_beyond(lives | {f"the reliability at {t:.10g}": t for t in times})

    def _warn_if_far(self, name: str, time: float, given: Given) -> None:
        """Warn of covariates outside the data's range, or else of a time far beyond the data."""
        outside = dependence_of(self.model).outside(one_unit(given) or {})
        for remark in outside or self.far_beyond({name: time}):
            warnings.warn(remark, LifemixWarning, stacklevel=3)

    # The file and the summary

    def save(self, path: str | PathLike[str], times: Sequence[float] = ()) -> None:
        """Write the JSON file that `load_fit` reads. It holds no data.

        Parameters
        ----------
        path : str or path-like
            The file. One that exists is replaced.
        times : sequence of float, optional
            The times at which to store the reliability with its interval.

        Returns
        -------
        None

        Examples
        --------
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     lm.fit([10, 20, 30, 40], lm.Exponential).save(f"{folder}/fit.json", times=[25])
        ...     saved = lm.load_fit(f"{folder}/fit.json")
        >>> print(saved.reliability(25).value.round(3))
        0.368
        """
        fields = self.to_dict()
        if len(times):
            fields = fields | self.derived_fields(times)
        with whole(Path(path)) as scratch:
            scratch.write_text(json.dumps(fields, indent=1, allow_nan=False) + "\n", encoding="utf-8")

    def derived_fields(self, times: Sequence[float], given: Given = None) -> dict[str, Any]:
        """The quantities of `derived` as fields of the JSON.

        :meta private:
        """
        b10, median, *reliabilities = (quantity.to_dict() for quantity in self.derived(times, given).values())
        distinct_times = dict.fromkeys(times)
        fields = {
            "b10": b10,
            "median": median,
            "reliability": [{"time": t, **entry} for t, entry in zip(distinct_times, reliabilities, strict=True)],
            "longest_time": finite(self.longest_time),
            "extrapolations": self.extrapolations(times, given),
        }
        covariates = one_unit(given)
        return {**fields, "given": dict(covariates)} if covariates else fields

    def _estimates(self, intervals: Mapping[str, Estimate], times: Sequence[float], given: Given = None) -> list[Block]:
        """The middle of a summary: S(t), how to read it, the table of estimates, and any note on extrapolation."""
        given = one_unit(given)
        unit, dependence = self.unit(self.model, given), dependence_of(self.model)

        # A cured share that has run to 0 has an interval, though it is no longer a parameter.
        values = self.model.parameter_values()
        values |= {name: interval.value for name, interval in intervals.items() if name not in values}
        quantities = {name: Quantity(value, intervals.get(name)) for name, value in values.items()}
        quantities |= self.derived(times, given)
        rows = [_table_row(name, quantity, self.confidence) for name, quantity in quantities.items()]

        blocks = [Block("formula", f"S(t) = {unit.formula()}")]
        if dependence:
            where = _covariates_in_words(given, dependence.names)
            blocks.append(Block("text", f"S(t), lives and reliabilities are at {where}."))
        blocks += _label_blocks(unit)
        blocks += [Block("text", convention) for convention in dependence.conventions()]
        blocks += [Block("table", "", rows), Block("text", self.confidence.sentence())]
        if any(lacks_an_end(interval) for _, interval in quantities.values() if interval):
            blocks.append(Block("warning", f"Warning: {END_NOT_FOUND}."))

        notes = dependence.outside(given or {}) + self.extrapolations(times, given)
        return blocks + [Block("warning", f"Note: {note}.") for note in notes if note not in self.warnings]


class Fitted(Answer):
    """An answer that still has its data."""

    sample: Sample

    def with_confidence(self, confidence: Confidence) -> Self:
        """A copy with this kind of interval, which shares the data and whatever has been computed.

        :meta private:
        """
        answer = copy.copy(self)
        answer.confidence, answer._derived = confidence, self._derived
        return answer

    @property
    def longest_time(self) -> float:
        """The longest time in the data, whether of a failure or of a unit still running."""
        sample = self.sample
        return float(np.where(sample.failed, sample.upper, sample.lower)[sample.count > 0].max())

    def membership(self) -> dict[str, Any]:
        """Give each row's probability of belonging to each component, given what was seen of it.

        Returns
        -------
        dict of ndarray
            By component, and for the cured share if there is one, a probability for each row of the data.

        Examples
        --------
        >>> fit = lm.fit([1, 2, 3, 4, 100, 110, 120, 130], lm.Mixture(lm.Lognormal, 2))
        >>> for component, chances in fit.membership().items():
        ...     print(component, chances.round(1))
        component 1 [1. 1. 1. 1. 0. 0. 0. 0.]
        component 2 [0. 0. 0. 0. 1. 1. 1. 1.]
        """
        return membership(self.model, self.sample)

    def plot(self, ax: "Axes | None" = None, kind: Plot = "survival", *, given: Given = None) -> "Axes":
        """Draw the fit over its data.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        kind : {"survival", "probability", "hazard", "incidence", "residuals"}, default "survival"
            "probability" is on Weibull axes, with a line for each level of any covariates. "incidence" is for competing
            risks, and the "residuals" are Cox and Snell's.
        given : mapping, optional
            Covariates for which the probability plot gets one more line, such as the conditions of use.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> lm.fit([10, 20, 30, 40], lm.Weibull).plot(Figure().subplots(), "probability").get_ylabel()
        'Share failed'
        """
        from lifemix.plots.answers import draw

        return draw(self, self.sample, kind, ax, one_unit(given))

    def _source(self) -> list[Block]:
        """The line that says how the file was read, if the data came from one."""
        return [Block("text", f"Read: {'; '.join(self.sample.notes)}.")] if self.sample.notes else []
