"""A formula's columns in one sample. They are centred and scaled, so their units do not affect a fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError, ModelError
from lifemix.levels import in_order, level_of, missing_levels
from lifemix.models.base import Formula
from lifemix.models.covariates import terms
from lifemix.models.covariates.formulas import Matrix, plain_terms, variables
from lifemix.models.covariates.recipes import follow, recipes
from lifemix.reading.names import column_of, transform_of
from lifemix.sample import Sample
from lifemix.text.words import listed

MOST_LEVELS = 100
# These bound the least eigenvalue of the columns' correlations, about 1 / the largest variance inflation factor.
_COLLINEAR = 1e-11  # below it, rounding decides the slopes
_NEARLY_COLLINEAR = 1e-3
_INVOLVED = 0.01  # the least loading on that eigenvector of a column that is named


def _levels(name: str, column: Array, declared: bool) -> list[str]:
    """The first is the reference."""
    cells = column.tolist()
    levels = [
        level_of(cell)
        for cell in sorted(set(cells), key=lambda cell: cell if isinstance(cell, str) else level_of(cell))
    ]
    levels = list(map(str, in_order(set(levels)))) if declared else list(dict.fromkeys(levels))
    if missing := missing_levels(levels) | ({"None"} if None in cells else set()):
        row = next(at for at, cell in enumerate(cells) if level_of(cell) in missing)
        raise DataError(f"the covariate {name} is missing; fill it in or remove the row", row)
    if len(levels) > MOST_LEVELS:
        raise DataError(f"the factor {name} has {len(levels)} different values; the most is {MOST_LEVELS}")
    return levels


class Design:
    def __init__(self, formula: Formula, sample: Sample) -> None:
        self.formula, plain = formula if isinstance(formula, str) else " + ".join(formula), plain_terms(formula)
        names = [column_of(name, sample.covariates) for name in variables(formula)]
        if absent := [name for name in names if name not in sample.covariates]:
            raise DataError(f"there is no covariate {absent[0]!r}; the sample has {list(sample.covariates) or 'none'}")
        used = {name: sample.covariates[name] for name in names}
        calls = [transform_of(term, used) for term in plain or ()]
        declared = {name for function, name, _ in calls if function == "factor"}
        as_numbers = {name for function, name, _ in calls if function in ("log", "arrhenius")}
        self.levels = {
            name: _levels(name, column, name in declared)
            for name, column in used.items()
            if name in declared or (name not in as_numbers and terms.is_factor(column))
        }
        numbers = {name: terms.numeric(name, column) for name, column in used.items() if name not in self.levels}
        self.ranges = {name: [float(column.min()), float(column.max())] for name, column in numbers.items()}
        self.matrix = Matrix(self.formula, used) if plain is None else None
        if self.matrix:
            self.names, self.levels = self.matrix.names, self.levels | self.matrix.levels
            self.units, self.recipes = self.matrix.units, recipes(self.matrix, used, self.levels)
            self._by_recipe = bool(unsteady := self.matrix.depending_on_other_rows(used))
            if unsteady and not all("table" in recipe for recipe in self.recipes.values()):
                raise ModelError(
                    f"{unsteady[0]} depends on the other rows, so it would mean something else for a new unit; "
                    "make it a column of the data, or use center() or scale()"
                )
        else:
            self.names = [name for term in plain or () for name in self._plain_columns(term, used)]
            self.units, self.recipes = terms.temperature_units(plain or (), used), {}
        raw = self._raw(used, len(sample))
        self.centre = sample.mass @ raw / sample.mass.sum()
        self.scale = np.sqrt(sample.mass @ (raw - self.centre) ** 2 / sample.mass.sum())
        self._refuse_constants()
        self.remarks: list[str] = []
        self.to_slopes = self._standardising(sample, raw)
        """The matrix that turns slopes on the standardised columns into slopes on the terms."""
        self._refuse_levels_without_failures(sample)

    def _plain_columns(self, term: str, covariates: Mapping[str, Array]) -> list[str]:
        function, name, _ = transform_of(term, covariates)
        is_factor = function == "factor" or (not function and terms.is_factor(covariates[name]))
        return [f"{name}[T.{level}]" for level in self.levels[name][1:]] if is_factor else [term]

    def _refuse_constants(self) -> None:
        constant = [name for name, found in self.levels.items() if len(found) == 1]
        constant += [
            name for name, tiny in zip(self.names, self.scale <= 1e-13 * abs(self.centre), strict=True) if tiny
        ]
        if constant:
            raise ModelError(f"the covariate {constant[0]} is constant in these data, so it has no effect; drop it")

    def _standardising(self, sample: Sample, raw: Array) -> Array:
        """Nearly collinear columns are also made uncorrelated, by the inverse square root of their correlations."""
        columns = (raw - self.centre) / self.scale
        sizes, axes = np.linalg.eigh((columns.T * sample.mass) @ columns / sample.mass.sum())
        if not len(sizes) or sizes[0] >= _NEARLY_COLLINEAR:
            return np.diag(1 / self.scale)
        if sizes[0] < _COLLINEAR:
            tied = " and ".join(np.array(self.names)[np.abs(axes[:, 0]) > 1e-4])
            raise ModelError(f"the covariates {tied} are collinear: they repeat each other in these data; drop one")
        involved = np.array(self.names)[np.abs(axes[:, sizes < _NEARLY_COLLINEAR]).max(axis=1) > _INVOLVED]
        self.remarks.append(
            f"the covariates {listed(involved.tolist())} are nearly collinear (a variance inflation factor of "
            f"{(axes**2 / sizes).sum(axis=1).max():.2g}), so their slopes can hardly be told apart; drop one"
        )
        return (axes / np.sqrt(sizes)) @ axes.T / self.scale[:, None]

    def _refuse_levels_without_failures(self, sample: Sample) -> None:
        for name, found in self.levels.items():
            seen = set(map(level_of, set(sample.covariates[name][sample.failed & (sample.count > 0)].tolist())))
            for level in (level for level in found if level not in seen):
                raise DataError(
                    f"the level {level!r} of {name} has no failures, so its effect has no finite estimate; "
                    "merge it with another level, or leave its rows out"
                )

    def _raw(self, covariates: Mapping[str, Any], rows: int) -> Array:
        if self.matrix and self._by_recipe:
            columns = [follow(self.recipes[name], covariates, self.levels, self.units) for name in self.names]
            found = np.transpose(columns)
        elif self.matrix:
            found = self.matrix(covariates)
        else:
            found = np.reshape(
                [terms.values(name, covariates, self.levels, self.units) for name in self.names],
                (len(self.names), rows),
            ).T
        if not (finite := np.isfinite(found).all(axis=1)).all():
            raise DataError(f"{self.formula!r} is not finite", int(finite.argmin()))
        return found

    def columns(self, sample: Sample) -> Array:
        return self.standardised(self._raw(sample.covariates, len(sample)))

    def standardised(self, raw: Array) -> Array:
        return (raw - self.centre) @ self.to_slopes
