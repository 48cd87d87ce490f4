"""Formulas, by formulaic. They are code, so only the Python interface takes them."""

import ast
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError, ModelError
from lifemix.levels import level_of, matching
from lifemix.models.base import Formula
from lifemix.models.covariates import temperature
from lifemix.reading.terms import column_of

_CALL = r"(?:log|factor)\([^\W\d]\w*\)|arrhenius\([^\W\d]\w*(?:, *\w+)?\)"
_PLAIN = re.compile(rf"\s*(?:`([^`]+)`|({_CALL}|[^\W\d][\w.]*)|1)\s*(?:\+|$)")
_OF_ONE_COLUMN = ("C", "factor", "arrhenius")  # their further arguments are a coding or a unit
_COMPUTED = "its argument"  # in place of a column's name, for temperatures that a formula computes
_ROUNDING: dict[str, Any] = {"rtol": 1e-9, "atol": 1e-12}  # what two computations of one term may differ by


class Factor(NamedTuple):
    """What a term multiplies, in formulaic's sense of the word: `C(lot)` and `log(x)` in `C(lot):log(x)`."""

    expression: str
    columns: list[str]


def plain_terms(formula: Formula) -> list[str] | None:
    """A list of terms, or a formula that is only their sum, needs no formulaic."""
    if not isinstance(formula, str):
        return list(dict.fromkeys(formula))
    matches = list(_PLAIN.finditer(formula))
    if not matches or "".join(match[0] for match in matches) != formula or formula.rstrip().endswith("+"):
        return None
    names = [quoted or bare for quoted, bare in (match.groups() for match in matches)]
    return list(dict.fromkeys(name for name in names if name))  # the intercept's "1" has no name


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


def _names(node: ast.AST) -> Iterator[str]:
    """What an expression takes from the data: neither what it calls, nor a factor's coding, nor NumPy's constants."""
    if isinstance(node, ast.Name | ast.Attribute):
        if not ast.unparse(node).startswith("np."):
            yield ast.unparse(node)
    elif isinstance(node, ast.Call):
        function = ast.unparse(node.func)
        arguments = [*node.args, *(keyword.value for keyword in node.keywords)]
        if function in _OF_ONE_COLUMN:
            arguments = node.args[:1]
        if isinstance(node.func, ast.Attribute) and not function.startswith(("np.", "contr.")):
            arguments = [node.func.value, *arguments]  # the x of x.mean()
        yield from (name for argument in arguments for name in _names(argument))
    else:
        yield from (name for child in ast.iter_child_nodes(node) for name in _names(child))


def _factors(term: Any) -> Iterator[Factor]:
    """formulaic's own list leaves out columns that are named as its functions, and those inside a stateful one."""
    for factor in term.factors:
        if factor.eval_method.value == "lookup":
            yield Factor(f"`{factor.expr}`", [factor.expr])
        elif factor.eval_method.value == "python":
            unquoted = ast.parse(re.sub(r"`[^`]+`", "0", factor.expr).strip(), mode="eval")
            yield Factor(factor.expr, [*re.findall(r"`([^`]+)`", factor.expr), *_names(unquoted)])


def variables(formula: Formula) -> list[str]:
    """The columns that a formula needs. A plain term is given as it stands, so it may be a column in a `log()`."""
    plain = plain_terms(formula)
    if plain is not None:
        return plain
    factors = (factor for term in _parsed(str(formula)).formula for factor in _factors(term))
    return list(dict.fromkeys(column for factor in factors for column in factor.columns))


class Matrix:
    """A formula's columns without its intercept, coded for good as the first data are."""

    def __init__(self, formula: str, covariates: Mapping[str, Array]) -> None:
        self._formula, self._spec = formula, _parsed(formula)
        self.units: dict[str, str] = {}
        """Of the temperatures in each arrhenius(), by column."""
        frame = self._frame(covariates)
        if "Intercept" not in frame.columns:
            raise ModelError(f"the formula {formula!r} must keep its intercept")
        self._spec, self.names = frame.model_spec, [str(name) for name in frame.columns if name != "Intercept"]
        self.factors = {
            str(frame.columns[place]): list(_factors(term))
            for term, places in self._spec.term_indices.items()
            for place in places
        }
        """By the name of a column."""
        self._categories: dict[str, dict[str, Any]] = {}
        for expression, (_, state) in self._spec.encoder_state.items():
            names = [expression] if expression in covariates else variables(expression)
            columns = [column_of(name, covariates) for name in names]
            categories = {level_of(category): category for category in state.get("categories", ())}
            if categories and len(columns) == 1 and {*map(level_of, covariates[columns[0]].tolist())} <= {*categories}:
                self._categories[columns[0]] = categories
        self.levels = {name: list(categories) for name, categories in self._categories.items()}

    def as_in_data(self, name: str, cells: Sequence[Any]) -> Array:
        """A factor's levels with the type that the data gave them, which is how formulaic knows them."""
        categories = self._categories.get(name, {})
        typed = [categories.get(matching(cell, list(categories)) or "", cell) for cell in cells]
        return np.array(typed, dtype=object if isinstance(typed[0], str) else None)

    def _frame(self, covariates: Mapping[str, Any]) -> Any:
        import pandas as pd
        from formulaic.errors import FormulaicError
        from formulaic.transforms import C

        def arrhenius(temperatures: Any, unit: Any = "") -> Array:
            """`kelvin - 273.15` keeps its column's name, so a name counts only if the values are the column's."""
            name = str(getattr(temperatures, "name", ""))
            name = name if name in covariates and np.array_equal(temperatures, covariates[name]) else ""
            if unit:
                self.units[name or _COMPUTED] = temperature.unit_named("C" if unit is C else str(unit))
            elif (name or _COMPUTED) not in self.units:
                self.units[name or _COMPUTED] = temperature.unit_of(name, temperatures)
            return temperature.arrhenius(temperatures, self.units[name or _COMPUTED])

        context = {"arrhenius": arrhenius, "factor": C, "K": "K", "F": "F"}
        try:
            return self._spec.get_model_matrix(pd.DataFrame(dict(covariates)), context=context)
        except (FormulaicError, ValueError) as error:
            raise DataError(
                f"the formula {self._formula!r} does not fit the covariates {list(covariates)}: {error}"
            ) from error

    def depending_on_other_rows(self, covariates: Mapping[str, Array]) -> list[str]:
        """The columns that change when rows are left out, as `x - x.mean()` does. `center(x)` remembers its mean."""
        whole, changed = self(covariates), np.zeros(len(self.names), dtype=bool)
        for name in covariates.keys() - self.levels.keys():
            for rows in np.array_split(np.argsort(covariates[name], kind="stable"), 2):
                try:
                    half = self({name: column[rows] for name, column in covariates.items()})
                except DataError:  # a statistic of that half, such as its deviation, is 0
                    return self.names
                changed |= ~np.isclose(half, whole[rows], **_ROUNDING).all(axis=0)
        return [name for name, differs in zip(self.names, changed, strict=True) if differs]

    def __call__(self, covariates: Mapping[str, Any]) -> Array:
        return self._frame(covariates).drop(columns="Intercept").to_numpy(dtype=float)
