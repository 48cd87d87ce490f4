"""Covariates on a model's parameters: each coordinate is linear in the columns of a formula."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifemix.arrays import Array
from lifemix.distribution import Distribution, Scale
from lifemix.errors import DataError, ModelError
from lifemix.families.domains import Domain
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.sample import Sample


def _parsed(formula: str) -> Any:
    from formulaic import ModelSpec
    from formulaic.errors import FormulaicError

    try:
        spec = ModelSpec.from_spec(formula, na_action="raise")
    except (FormulaicError, SyntaxError) as error:
        raise ModelError(f"the formula {formula!r} cannot be read: {error}") from error
    if not isinstance(spec, ModelSpec):
        raise ModelError(f"give only the right-hand side of the formula {formula!r}")
    return spec


def variables(formula: str) -> list[str]:
    return [str(name) for name in _parsed(formula).formula.required_variables]


class Design:
    """A formula's columns, without the intercept. They are centred and scaled, so their units do not affect a fit."""

    def __init__(self, formula: str, sample: Sample) -> None:
        self.formula, self._spec = formula, _parsed(formula)
        frame = self._frame(sample.covariates, len(sample))
        self._spec = frame.model_spec
        if "Intercept" not in frame.columns:
            raise ModelError(f"the formula {formula!r} must keep its intercept")
        self.names = [str(name) for name in frame.columns if name != "Intercept"]
        raw = self.raw(sample.covariates, len(sample))
        self.centre = np.average(raw, axis=0, weights=sample.count)
        self.scale = np.sqrt(np.average((raw - self.centre) ** 2, axis=0, weights=sample.count))
        if (np.ptp(raw, axis=0) == 0).any() or np.linalg.matrix_rank(self.columns(sample)) < len(self.names):
            raise ModelError(f"the columns of {formula!r} are constant or repeat each other in these data; drop one")

    def _frame(self, covariates: Mapping[str, ArrayLike], rows: int) -> Any:
        import pandas as pd
        from formulaic.errors import FormulaicError

        try:
            return self._spec.get_model_matrix(pd.DataFrame(dict(covariates), index=range(rows)))
        except (FormulaicError, ValueError) as error:
            raise DataError(
                f"the formula {self.formula!r} does not fit the covariates {list(covariates)}: {error}"
            ) from error

    def raw(self, covariates: Mapping[str, ArrayLike], rows: int) -> Array:
        for factor, (_, state) in self._spec.encoder_state.items():
            known = state.get("categories")
            if known is not None and factor in covariates and not np.isin(covariates[factor], known).all():
                raise DataError(f"{factor} must be one of {list(known)}")
        values = self._frame(covariates, rows).drop(columns="Intercept").to_numpy(dtype=float)
        if not np.isfinite(values).all():
            raise DataError(f"{self.formula!r} is not finite", int(np.argmin(np.isfinite(values).all(axis=1))))
        return values

    def columns(self, sample: Sample) -> Array:
        return (self.raw(sample.covariates, len(sample)) - self.centre) / self.scale


class Conditional(Distribution):
    """A distribution for each value of the covariates: `fit.model.given(humidity=60).sf(1000)`.

    Coefficients are on each parameter's unbounded scale: `log mean: humidity` is the slope of log(mean).
    """

    @abstractmethod
    def given(self, **covariates: Any) -> Distribution:
        """The distribution of units with these covariates."""

    def _hazards(self, t: Array) -> tuple[Array, Array]:
        raise ModelError("this model depends on covariates; choose theirs first, as in model.given(humidity=60)")

    def __repr__(self) -> str:
        return f"{self.typical()!r} at the mean of the covariates"


class Regression(Conditional):
    def __init__(
        self,
        make: Callable[[Mapping[str, float]], Distribution],
        coordinates: Mapping[Domain, float],
        effects: Mapping[str, tuple[Design, Array]],
        constants: frozenset[str] = frozenset(),
    ) -> None:
        """`coordinates` and `effects` are for the standardised columns. `constants` are no parameters of the model."""
        self._make, self._coordinates, self._effects, self._constants = make, coordinates, effects, constants

    def _shifted(self, shifts: Mapping[str, float]) -> Distribution:
        return self._make({d.name: float(d.value(c + shifts.get(d.name, 0.0))) for d, c in self._coordinates.items()})

    def given(self, **covariates: Any) -> Distribution:
        row = {name: [value] for name, value in covariates.items()}
        return self._shifted(
            {
                name: (design.raw(row, 1)[0] - design.centre) / design.scale @ slopes
                for name, (design, slopes) in self._effects.items()
            }
        )

    def typical(self) -> Distribution:
        return self._shifted({})

    def _shifts(self, sample: Sample) -> Array:
        return np.column_stack([design.columns(sample) @ slopes for design, slopes in self._effects.values()])

    def by_covariates(self, sample: Sample, rows: Array) -> Iterator[tuple[Distribution, Array]]:
        """These rows in groups with the same covariates, each with its distribution."""
        shifts, place = np.unique(self._shifts(sample)[rows], axis=0, return_inverse=True)
        members = np.split(rows[np.argsort(place, kind="stable")], np.cumsum(np.bincount(place))[:-1])
        for shift, own in zip(shifts, members, strict=False):
            yield self._shifted(dict(zip(self._effects, shift, strict=True))), own

    def over(self, sample: Sample) -> Distribution:
        """From 100 units, evenly spaced in the order of their covariates."""
        columns = np.hstack([design.columns(sample) for design, _ in self._effects.values()])
        order = np.lexsort(columns.T)
        picked = order[np.searchsorted(np.cumsum(sample.count[order]), (np.arange(100) + 0.5) / 100 * sample.n)]
        groups = list(self.by_covariates(sample, picked))
        return MixtureDistribution([own for own, _ in groups], [len(rows) / 100 for _, rows in groups])

    def _named(self) -> dict[str, tuple[float, Scale]]:
        named: dict[str, tuple[float, Scale]] = {}
        for domain, coordinate in self._coordinates.items():
            if domain.name in self._effects:
                design, slopes = self._effects[domain.name]
                link = f"{domain.scale} {domain.name}".removeprefix("linear ")
                terms = dict(zip(design.names, slopes / design.scale, strict=True))
                terms = {"Intercept": coordinate - slopes / design.scale @ design.centre} | terms
                named |= {f"{link}: {term}": (float(value), "linear") for term, value in terms.items()}
            elif domain.name not in self._constants:
                named[domain.name] = float(domain.value(coordinate)), domain.scale
        return named

    def to_dict(self) -> dict[str, Any]:
        """The distribution at the mean of each formula's columns, and the coefficients."""
        formulas = {name: design.formula for name, (design, _) in self._effects.items()}
        means = {
            t: float(m)
            for design, _ in self._effects.values()
            for t, m in zip(design.names, design.centre, strict=True)
        }
        return self.typical().to_dict() | {
            "formulas": formulas,
            "coefficients": self.parameter_values(),
            "term_means": means,
        }
