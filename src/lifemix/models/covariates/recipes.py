"""Each column of a formula's design matrix as plain data, from which a saved fit computes it without running code.

A column is a table over the levels of its factors, times its numeric parts. A recipe has:

- `needs`: the covariates that the column is made from;
- `factors` and `table`: each combination of levels at which the table is not 0, followed by its value there;
- `parts`: each an `expression`, perhaps with the `polynomial` of it that centres, scales or orthogonalises it.

A column of any other kind, such as a spline's, has its `needs` alone.
"""

import ast
import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from lifemix.arrays import Array
from lifemix.errors import LifemixError
from lifemix.models.covariates import expressions, terms
from lifemix.models.covariates.formulas import Factor, Matrix

Recipe = dict[str, Any]
Levels = Mapping[str, Sequence[str]]

_POLYNOMIALS = ("center", "scale", "standardize", "poly")  # formulaic's transforms that are polynomials in the data
_MOST_CELLS = 10_000  # of one table
_TOLERANCE = 1e-8  # of a column's largest value: what the rounding in a polynomial may leave


def _numeric_part(part: Recipe, covariates: Mapping[str, Any], units: terms.Units) -> Array:
    inner = expressions.evaluate(part["expression"], covariates, units)
    return Polynomial(part["polynomial"], part["domain"])(inner) if "polynomial" in part else inner


def _numeric_product(parts: Sequence[Recipe], covariates: Mapping[str, Any], units: terms.Units) -> Any:
    return math.prod((_numeric_part(part, covariates, units) for part in parts), start=1.0)


def follow(recipe: Recipe, covariates: Mapping[str, Any], levels: Levels, units: terms.Units) -> Array:
    """The column at these covariates, which hold all that it needs."""
    table = {tuple(cell[:-1]): cell[-1] for cell in recipe["table"]}
    factors = [terms.as_levels(name, covariates[name], levels[name]) for name in recipe["factors"]]
    coded = np.array([table.get(cell, 0.0) for cell in zip(*factors, strict=True)]) if factors else table.get((), 0.0)
    return np.asarray(coded * _numeric_product(recipe["parts"], covariates, units), dtype=float)


def _part(factor: Factor, column: str, covariates: Mapping[str, Array], units: terms.Units) -> Recipe:
    """What one numeric factor of a term gives to one of the term's columns."""
    expression = expressions.with_statistics_fixed(factor.expression, covariates, units)
    tree, quoted = expressions.parsed(expression)
    if not (isinstance(tree, ast.Call) and ast.unparse(tree.func) in _POLYNOMIALS and tree.args):
        return {"expression": expression}
    inner = expressions.source_of(tree.args[0], quoted)
    alone = Matrix(factor.expression, covariates)
    place = next(at for at, name in enumerate(alone.names) if f":{name}:" in f":{column}:")
    fitted = Polynomial.fit(expressions.evaluate(inner, covariates, units), alone(covariates)[:, place], place + 1)
    return {"expression": inner, "polynomial": fitted.coef.tolist(), "domain": fitted.domain.tolist()}


def _recipe(matrix: Matrix, place: int, covariates: Mapping[str, Array], levels: Levels) -> Recipe:
    """The table is the matrix's own value over the numeric parts', in the row of each cell where those are largest."""
    name = matrix.names[place]
    on_levels = [factor for factor in matrix.factors[name] if set(factor.columns) <= set(levels)]
    factors = list(dict.fromkeys(column for factor in on_levels for column in factor.columns))
    parts = [
        _part(factor, name, covariates, matrix.units) for factor in matrix.factors[name] if factor not in on_levels
    ]
    if math.prod(len(levels[factor]) for factor in factors) > _MOST_CELLS:
        return {}
    column, numeric = np.broadcast_arrays(
        matrix(covariates)[:, place], _numeric_product(parts, covariates, matrix.units)
    )
    of_rows = [terms.as_levels(factor, covariates[factor], levels[factor]) for factor in factors]
    rows = [row for row in np.argsort(np.abs(numeric)).tolist() if numeric[row]]
    values = {tuple(cells[row] for cells in of_rows): column[row] / numeric[row] for row in rows}
    unseen = [cell for cell in product(*(levels[factor] for factor in factors)) if cell not in values]
    if rows and unseen:  # combinations that the data lack get the numbers of one row that they have
        grid = {name: cells[np.full(len(unseen), rows[-1])] for name, cells in covariates.items()}
        grid |= {factor: matrix.as_in_data(factor, [cell[at] for cell in unseen]) for at, factor in enumerate(factors)}
        values |= zip(unseen, matrix(grid)[:, place] / numeric[rows[-1]], strict=True)
    table = [[*cell, float(value)] for cell, value in sorted(values.items()) if value]
    return {"factors": factors, "table": table, "parts": parts}


def recipes(matrix: Matrix, covariates: Mapping[str, Array], levels: Levels) -> dict[str, Recipe]:
    """By column. A recipe is kept only if it gives the matrix's own value in every row of the data."""
    by_column = {}
    for place, (name, column) in enumerate(zip(matrix.names, matrix(covariates).T, strict=True)):
        needs = list(dict.fromkeys(column for factor in matrix.factors[name] for column in factor.columns))
        by_column[name] = {"needs": needs}
        try:
            if recipe := _recipe(matrix, place, covariates, levels):
                error = np.abs(follow(recipe, covariates, levels, matrix.units) - column).max()
                by_column[name] |= recipe if error <= _TOLERANCE * np.abs(column).max() else {}
        except LifemixError:  # it is not arithmetic, so a saved fit will ask for the column's own value
            continue
    return by_column
