"""The estimate for some units, and all that was asked of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from lifemix.analysis import modes
from lifemix.analysis.modes import Entry
from lifemix.analysis.request import Request
from lifemix.errors import DataError, ModelError
from lifemix.estimate import finite
from lifemix.fitting.solution import FailureCause
from lifemix.inference.forecast import Forecast
from lifemix.models.covariates.conditional import Conditional, covariate_names
from lifemix.results.answer import LIVES, Given
from lifemix.results.entry import fit
from lifemix.results.fit import Fit
from lifemix.sample import Sample
from lifemix.selection.comparison import Comparison, compare
from lifemix.selection.components import Progress, Selection, choose_components
from lifemix.text.blocks import Block

if TYPE_CHECKING:
    from lifemix.results.posterior import Posterior


@dataclass(frozen=True)
class Outcome:
    """`choice` says how its model was chosen, if that was left to us."""

    request: Request
    result: "Fit | Posterior"
    choice: Comparison | Selection | None = None

    @property
    def usable(self) -> bool:
        return self.result.status != "failed"

    @cached_property
    def given(self) -> Given:
        """None too if the fit has run to a limit without covariates."""
        model, asked = self.result.model if self.usable else None, self.request.conditions()
        if not asked or not isinstance(model, Conditional):
            return None
        kept, levels = covariate_names(model.described), model.described["levels"]
        return {name: text if name in levels else _number(name, text) for name, text in asked.items() if name in kept}

    @cached_property
    def modes(self) -> list[Entry]:
        return (
            modes.modes(self.result, self.request.at, self.given)
            if isinstance(self.result, Fit) and self.usable
            else []
        )

    @cached_property
    def forecast(self) -> Forecast | None:
        sample, horizon = self.result.sample, self.request.forecast
        return self.result.forecast(horizon) if horizon and self.usable and sample.failures < sample.n else None

    @cached_property
    def remaining(self) -> list[Entry]:
        def one(age: float, share: float) -> Mapping[str, Any]:
            own = self.result.remaining_life(age, share, given=self.given)
            return {key: finite(getattr(own, key)) for key in ("value", "low", "high")}

        ages = self.request.ages if self.usable else ()
        return [{"age": age, "b10": one(age, 0.1), "median": one(age, 0.5)} for age in ages]

    def _far_ahead(self) -> list[str]:
        """A remark, if a forecast or a remaining life reaches far beyond the data."""
        times = {
            f"the remaining life at {entry['age']:g}": entry["age"]
            + (entry["median"]["value"] or entry["b10"]["value"] or 0)
            for entry in self.remaining
        }
        if self.forecast:
            sample = self.result.sample
            times["the forecast"] = sample.lower[~sample.failed].max() + self.forecast.horizon
        return self.result.far_beyond(times)

    def to_dict(self) -> dict[str, Any]:
        found = self.result.to_dict() | (self.result.derived_fields(self.request.at, self.given) if self.usable else {})
        found["warnings"] = [*found["warnings"], *found.get("extrapolations", ()), *self._far_ahead()]
        if isinstance(self.choice, Comparison):
            found |= {"comparison": self.choice.rows(), "verdict": self.choice.verdict()}
        if isinstance(self.choice, Selection):
            found["component_tests"] = [step._asdict() for step in self.choice.steps]
        more = {
            "modes": self.modes,
            "forecast": self.forecast and self.forecast.to_dict(),
            "remaining_life": self.remaining,
        }
        return found | {key: value for key, value in more.items() if value}

    def blocks(self, of: str = "") -> list[Block]:
        found = [Block("heading", f"Which model{of}?"), *self.choice.blocks()] if self.choice else []
        found += [Block("heading", f"The fit{of}"), *self.result.blocks(self.request.at, self.given)]
        found += modes.blocks(self.modes)
        found += [Block("heading", f"The forecast{of}"), *self.forecast.blocks()] if self.forecast else []
        rows = [
            {"age": f"{own['age']:g}"}
            | {name: modes.with_interval(own[key]) for name, key in zip(LIVES, ("b10", "median"), strict=True)}
            for own in self.remaining
        ]
        found += [Block("table", "The remaining life of a unit of each age, with 95% intervals.", rows)] if rows else []
        return found + [Block("warning", f"Note: {remark}.") for remark in self._far_ahead()]


def _number(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ModelError(f"--given {name} must be a number, not {text!r}") from None


def outcome(request: Request, sample: Sample, progress: Progress) -> Outcome:
    sample, remarks = request.with_usable_labels(sample)
    model = request.model(max(len(sample.labels), 1))
    choice: Comparison | Selection | None = None
    result: Fit | Posterior
    progress("fitting", 0, 1)
    if request.leaves_model_open:
        choice = compare(sample, starts=request.starts, progress=progress)
        result = choice.best
    elif request.components == "auto":
        options: dict[str, Any] = {key: getattr(request, key) for key in ("cure", "replicates", "seed", "starts")}
        choice = choose_components(sample, request.families[0], progress=progress, **options)
        result = choice.best
    elif request.method == "bayes":
        from lifemix.results.posterior import posterior

        priors = {name.strip(): law for name, law in (text.split("=", 1) for text in request.priors)}
        result = posterior(sample, model, priors, seed=request.seed)  # type: ignore[arg-type]
    else:
        result = fit(sample, model, method=request.method, starts=request.starts)
    found = Outcome(request, result, choice)
    result.warnings.extend(remarks)
    if found.given and isinstance(own := result.model, Conditional):
        try:
            own.under(found.given)
        except DataError as error:
            raise ModelError(f"--given: {error.problem}") from error
        result.warnings.extend(own.outside(found.given))
    if isinstance(choice, Comparison) and found.usable:
        lost = [
            one.title for one in choice.fits if one.failure and one.failure.cause is FailureCause.NO_FINITE_ESTIMATE
        ]
        result.warnings.extend([f"there is no finite estimate for {', '.join(lost)}"] * bool(lost))
    return found
