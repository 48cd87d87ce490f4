"""A formula's columns in one sample. They are centred and scaled, so their units do not affect a fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError, ModelError
from lifemix.models.base import Formula
from lifemix.models.covariates import terms
from lifemix.models.covariates.formulas import Matrix, plain_terms, variables
from lifemix.reading.names import column_of
from lifemix.sample import Sample

MOST_LEVELS = 100


def _levels(name: str, column: Array) -> list[str]:
    cells = column.tolist()
    found = sorted(set(map(terms.level_of, set(cells))))
    if blank := {"", "None", "nan", "<NA>"}.intersection(found):
        row = next(at for at, cell in enumerate(cells) if terms.level_of(cell) in blank)
        raise DataError(f"the covariate {name} is missing; fill it in or remove the row", row)
    if len(found) > MOST_LEVELS:
        raise DataError(f"the covariate {name} is text with {len(found)} different values; the most is {MOST_LEVELS}")
    return found


class Design:
    def __init__(self, formula: Formula, sample: Sample) -> None:
        self.formula, plain = formula if isinstance(formula, str) else " + ".join(formula), plain_terms(formula)
        names = [column_of(name, sample.covariates) for name in variables(formula)]
        if absent := [name for name in names if name not in sample.covariates]:
            raise DataError(f"there is no covariate {absent[0]!r}; the sample has {list(sample.covariates) or 'none'}")
        own = {name: sample.covariates[name] for name in names}
        self.levels = {name: _levels(name, column) for name, column in own.items() if terms.is_factor(column)}
        numbers = {name: terms.numeric(name, column) for name, column in own.items() if name not in self.levels}
        self.ranges = {name: [float(column.min()), float(column.max())] for name, column in numbers.items()}
        self.matrix = Matrix(self.formula, own) if plain is None else None
        if self.matrix:
            self.names, self.levels = self.matrix.names, self.levels | self.matrix.levels
        else:
            each = ([f"{t}[T.{one}]" for one in self.levels[t][1:]] if t in self.levels else [t] for t in plain or ())
            self.names = [name for group in each for name in group]
        raw = self._raw(own, len(sample))
        self.centre = sample.mass @ raw / sample.mass.sum()
        self.scale = np.sqrt(sample.mass @ (raw - self.centre) ** 2 / sample.mass.sum())
        self._check(sample, raw)

    def _check(self, sample: Sample, raw: Array) -> None:
        constant = [name for name, found in self.levels.items() if len(found) == 1]
        constant += [
            name for name, tiny in zip(self.names, self.scale <= 1e-13 * abs(self.centre), strict=True) if tiny
        ]
        if constant:
            raise ModelError(f"the covariate {constant[0]} is constant in these data, so it has no effect; drop it")
        columns = (raw - self.centre) / self.scale
        sizes, axes = np.linalg.eigh((columns.T * sample.mass) @ columns / sample.mass.sum())
        if len(sizes) and sizes[0] < 1e-11:
            tied = " and ".join(np.array(self.names)[np.abs(axes[:, 0]) > 1e-4])
            raise ModelError(f"the covariates {tied} are collinear: they repeat each other in these data; drop one")
        for name, found in self.levels.items():
            seen = set(map(terms.level_of, set(sample.covariates[name][sample.failed & (sample.count > 0)].tolist())))
            for level in (level for level in found if level not in seen):
                raise DataError(
                    f"the level {level!r} of {name} has no failures, so its effect has no finite estimate; "
                    "merge it with another level, or leave its rows out"
                )

    def _raw(self, covariates: Mapping[str, Any], rows: int) -> Array:
        if self.matrix:
            found = self.matrix(covariates)
        else:
            found = np.reshape([terms.values(name, covariates) for name in self.names], (len(self.names), rows)).T
        if not (finite := np.isfinite(found).all(axis=1)).all():
            raise DataError(f"{self.formula!r} is not finite", int(finite.argmin()))
        return found

    def columns(self, sample: Sample) -> Array:
        return (self._raw(sample.covariates, len(sample)) - self.centre) / self.scale
