"""A formula's columns in one sample. They are centred and scaled, so their units do not affect a fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError, ModelError
from lifemix.levels import in_order, level_of, missing_levels
from lifemix.models.base import Formula
from lifemix.models.covariates import terms
from lifemix.models.covariates.formulas import Matrix, plain_terms, variables
from lifemix.models.covariates.recipes import Recipe, follow, recipes
from lifemix.reading.terms import column_of, transform_of
from lifemix.sample import Sample
from lifemix.text.words import listed

MOST_LEVELS = 100
# These bound the least eigenvalue of the columns' correlations, about 1 / the largest variance inflation factor.
_COLLINEAR = 1e-11  # below it, rounding decides the slopes
_NEARLY_COLLINEAR = 1e-3
_INVOLVED = 0.01  # the least loading on that eigenvector of a column that is named
_TIED = 1e-4  # the same, where the columns are exactly collinear and other loadings are mere rounding
_CONSTANT = 1e-13  # a column's standard deviation over its mean, at which it varies by rounding alone


def _levels(name: str, column: Array, declared: bool) -> list[str]:
    """The first is the reference."""
    cells = column.tolist()
    if declared:  # numbers that were declared a factor go in their own order, and not the alphabet's
        levels = list(map(str, in_order(set(map(level_of, set(cells))))))
    else:
        ordered = sorted(set(cells), key=lambda cell: cell if isinstance(cell, str) else level_of(cell))
        levels = list(dict.fromkeys(map(level_of, ordered)))
    missing = missing_levels(levels) | ({"None"} if None in cells else set())
    if missing:
        row = next(at for at, cell in enumerate(cells) if level_of(cell) in missing)
        raise DataError(f"the covariate {name} is missing; fill it in or remove the row", row)
    if len(levels) > MOST_LEVELS:
        raise DataError(f"the factor {name} has {len(levels)} different values; the most is {MOST_LEVELS}")
    return levels


def _used_columns(formula: Formula, sample: Sample) -> dict[str, Array]:
    names = [column_of(name, sample.covariates) for name in variables(formula)]
    for name in names:
        if name not in sample.covariates:
            raise DataError(f"there is no covariate {name!r}; the sample has {list(sample.covariates) or 'none'}")
    return {name: sample.covariates[name] for name in names}


def _factors(plain: Sequence[str], columns: Mapping[str, Array]) -> dict[str, list[str]]:
    """The levels of each column that is in a factor(), or holds text and is in no log() or arrhenius()."""
    calls = [transform_of(term, columns) for term in plain]
    declared = {name for function, name, _ in calls if function == "factor"}
    as_numbers = {name for function, name, _ in calls if function in ("log", "arrhenius")}
    return {
        name: _levels(name, column, name in declared)
        for name, column in columns.items()
        if name in declared or (name not in as_numbers and terms.is_factor(column))
    }


class DesignMatrix:
    """The terms of one parameter's formula, without the intercept.

    A plain sum of columns is computed here. Any other formula is formulaic's to compute, and has a `matrix`.
    """

    names: list[str]
    """Of the terms."""
    units: dict[str, str]
    """Of each column of temperatures."""
    recipes: dict[str, Recipe]
    """By term, how a saved fit computes it."""

    def __init__(self, formula: Formula, sample: Sample) -> None:
        self.formula = formula if isinstance(formula, str) else " + ".join(formula)
        plain, columns = plain_terms(formula), _used_columns(formula, sample)
        self.levels = _factors(plain or (), columns)
        numbers = {name: terms.numeric(name, column) for name, column in columns.items() if name not in self.levels}
        self.ranges = {name: [float(column.min()), float(column.max())] for name, column in numbers.items()}
        self.matrix = Matrix(self.formula, columns) if plain is None else None
        if self.matrix:
            self._take_terms_from(self.matrix, columns)
        else:
            self.names = [name for term in plain or () for name in self._plain_columns(term, columns)]
            self.units, self.recipes = terms.temperature_units(plain or (), columns), {}

        raw = self._raw(columns, len(sample))
        self.centre = sample.mass @ raw / sample.mass.sum()
        self.scale = np.sqrt(sample.mass @ (raw - self.centre) ** 2 / sample.mass.sum())
        self._refuse_constants()
        self.remarks: list[str] = []
        self.to_slopes = self._standardising(sample, raw)
        """The matrix that turns slopes on the standardised columns into slopes on the terms."""
        self._refuse_levels_without_failures(sample)

    def _take_terms_from(self, matrix: Matrix, columns: Mapping[str, Array]) -> None:
        self.names, self.levels = matrix.names, self.levels | matrix.levels
        self.units, self.recipes = matrix.units, recipes(matrix, columns, self.levels)
        unsteady = matrix.depending_on_other_rows(columns)
        self._by_recipe = bool(unsteady)  # a recipe has the statistics of these data written out
        if unsteady and not all("table" in recipe for recipe in self.recipes.values()):
            raise ModelError(
                f"{unsteady[0]} depends on the other rows, so it would mean something else for a new unit; "
                "make it a column of the data, or use center() or scale()"
            )

    def _plain_columns(self, term: str, covariates: Mapping[str, Array]) -> list[str]:
        function, name, _ = transform_of(term, covariates)
        is_factor = function == "factor" or (not function and terms.is_factor(covariates[name]))
        return [f"{name}[T.{level}]" for level in self.levels[name][1:]] if is_factor else [term]

    def _refuse_constants(self) -> None:
        constant = [name for name, levels in self.levels.items() if len(levels) == 1]
        constant += [self.names[at] for at in np.flatnonzero(self.scale <= _CONSTANT * abs(self.centre))]
        if constant:
            raise ModelError(f"the covariate {constant[0]} is constant in these data, so it has no effect; drop it")

    def _standardising(self, sample: Sample, raw: Array) -> Array:
        """Nearly collinear columns are also made uncorrelated, by the inverse square root of their correlations."""
        columns = (raw - self.centre) / self.scale
        sizes, axes = np.linalg.eigh((columns.T * sample.mass) @ columns / sample.mass.sum())
        if not len(sizes) or sizes[0] >= _NEARLY_COLLINEAR:
            return np.diag(1 / self.scale)
        if sizes[0] < _COLLINEAR:
            tied = " and ".join(np.array(self.names)[np.abs(axes[:, 0]) > _TIED])
            raise ModelError(f"the covariates {tied} are collinear: they repeat each other in these data; drop one")
        involved = np.array(self.names)[np.abs(axes[:, sizes < _NEARLY_COLLINEAR]).max(axis=1) > _INVOLVED]
        self.remarks.append(
            f"the covariates {listed(involved.tolist())} are nearly collinear (a variance inflation factor of "
            f"{(axes**2 / sizes).sum(axis=1).max():.2g}), so their slopes can hardly be told apart; drop one"
        )
        return (axes / np.sqrt(sizes)) @ axes.T / self.scale[:, None]

    def _refuse_levels_without_failures(self, sample: Sample) -> None:
        for name, levels in self.levels.items():
            with_failures = set(
                map(level_of, set(sample.covariates[name][sample.failed & (sample.count > 0)].tolist()))
            )
            for level in levels:
                if level in with_failures:
                    continue
                raise DataError(
                    f"the level {level!r} of {name} has no failures, so its effect has no finite estimate; "
                    "merge it with another level, or leave its rows out"
                )

    def _raw(self, covariates: Mapping[str, Any], rows: int) -> Array:
        """The terms as they are, of shape (rows, terms)."""
        if self.matrix and self._by_recipe:
            raw = np.transpose([follow(self.recipes[name], covariates, self.levels, self.units) for name in self.names])
        elif self.matrix:
            raw = self.matrix(covariates)
        else:
            by_term: Any = [terms.values(name, covariates, self.levels, self.units) for name in self.names]
            raw = np.reshape(by_term, (len(self.names), rows)).T
        finite = np.isfinite(raw).all(axis=1)
        if not finite.all():
            raise DataError(f"{self.formula!r} is not finite", int(finite.argmin()))
        return raw

    def by_formula(self, term: str, covariates: Mapping[str, Any]) -> Array:
        """One term for new units. formulaic wants every covariate, so those that are not given get any valid value."""
        assert self.matrix
        rows = len(next(iter(covariates.values())))
        columns = {}
        for name, valid in (self.ranges | self.levels).items():
            cells = covariates.get(name, [valid[0]] * rows)
            columns[name] = self.matrix.as_in_data(name, cells) if name in self.levels else terms.numeric(name, cells)
        return self.matrix(columns)[:, self.names.index(term)]

    def columns(self, sample: Sample) -> Array:
        return self.standardised(self._raw(sample.covariates, len(sample)))

    def standardised(self, raw: Array) -> Array:
        return (raw - self.centre) @ self.to_slopes
