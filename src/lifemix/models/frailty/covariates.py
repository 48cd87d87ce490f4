"""Covariates on a model's parameters: each coordinate is linear in the columns of a formula."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifemix.arrays import Array
from lifemix.distribution import Distribution, Scale
from lifemix.errors import DataError, ModelError
from lifemix.families.domains import Domain
from lifemix.sample import Sample


class Design:
    """A formula's columns, without the intercept. They are centred and scaled, so their units do not affect a fit."""

    def __init__(self, formula: str, sample: Sample) -> None:
        from formulaic import ModelSpec
        from formulaic.errors import FormulaicError

        self.formula = formula
        try:
            self._spec: Any = ModelSpec.from_spec(formula, na_action="raise")
        except (FormulaicError, SyntaxError) as error:
            raise ModelError(f"the formula {formula!r} cannot be read: {error}") from error
        if not isinstance(self._spec, ModelSpec):
            raise ModelError(f"give only the right-hand side of the formula {formula!r}")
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


class Regression(Distribution):
    """A distribution for each value of the covariates: `fit.model.given(humidity=60).sf(1000)`.

    Coefficients are on each parameter's unbounded scale: `log mean: humidity` is the slope of log(mean).
    """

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
        """The distribution of units with these covariates."""
        row = {name: [value] for name, value in covariates.items()}
        return self._shifted(
            {
                name: (design.raw(row, 1)[0] - design.centre) / design.scale @ slopes
                for name, (design, slopes) in self._effects.items()
            }
        )

    def _hazards(self, t: Array) -> tuple[Array, Array]:
        raise ModelError("this model depends on covariates; choose theirs first, as in model.given(humidity=60)")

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

    def __repr__(self) -> str:
        return f"{self._shifted({})!r} at the mean of the covariates"

    def to_dict(self) -> dict[str, Any]:
        """The distribution at the mean of each formula's columns, and the coefficients."""
        formulas = {name: design.formula for name, (design, _) in self._effects.items()}
        return self._shifted({}).to_dict() | {"formulas": formulas, "coefficients": self.parameter_values()}
