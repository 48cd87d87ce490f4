"""Formulas, by formulaic. They are code, so only the Python interface takes them."""

import ast
import re
from collections.abc import Iterator, Mapping
from typing import Any

from lifemix.arrays import Array
from lifemix.errors import DataError, ModelError
from lifemix.models.base import Formula
from lifemix.models.covariates.terms import arrhenius, level_of

_PLAIN = re.compile(r"\s*(?:`([^`]+)`|((?:log|arrhenius)\([^\W\d]\w*\)|[^\W\d][\w.]*)|1)\s*(?:\+|$)")


def plain_terms(formula: Formula) -> list[str] | None:
    """A list of terms, or a formula that is only their sum, needs no formulaic."""
    if not isinstance(formula, str):
        return list(dict.fromkeys(formula))
    found = list(_PLAIN.finditer(formula))
    whole = "".join(one[0] for one in found) == formula and not formula.rstrip().endswith("+")
    return list(dict.fromkeys(filter(None, (one[1] or one[2] for one in found)))) if whole and found else None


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
        yield from [ast.unparse(node)] * (not ast.unparse(node).startswith("np."))
    elif isinstance(node, ast.Call):
        own = node.args[:1] if ast.unparse(node.func) == "C" else [*node.args, *(key.value for key in node.keywords)]
        yield from (name for child in own for name in _names(child))
    else:
        yield from (name for child in ast.iter_child_nodes(node) for name in _names(child))


def variables(formula: Formula) -> list[str]:
    """formulaic's own list leaves out columns that are named as its functions, and those inside a stateful one."""
    if (plain := plain_terms(formula)) is not None:
        return plain
    found = []
    for factor in (factor for term in _parsed(str(formula)).formula for factor in term.factors):
        if factor.eval_method.value == "lookup":
            found.append(factor.expr)
        elif factor.eval_method.value == "python":
            found += re.findall(r"`([^`]+)`", factor.expr)
            found += _names(ast.parse(re.sub(r"`[^`]+`", "0", factor.expr).strip(), mode="eval"))
    return list(dict.fromkeys(found))


class Matrix:
    """A formula's columns without its intercept, coded for good as the first data are."""

    def __init__(self, formula: str, covariates: Mapping[str, Array]) -> None:
        self._formula, self._spec = formula, _parsed(formula)
        frame = self._frame(covariates)
        if "Intercept" not in frame.columns:
            raise ModelError(f"the formula {formula!r} must keep its intercept")
        self._spec, self.names = frame.model_spec, [str(name) for name in frame.columns if name != "Intercept"]
        self.levels = {
            own[0]: list(map(level_of, state["categories"]))
            for factor, (_, state) in self._spec.encoder_state.items()
            if "categories" in state
            and len(own := [factor] if factor in covariates else variables(factor)) == 1
            and set(map(level_of, covariates[own[0]].tolist())) <= set(map(level_of, state["categories"]))
        }

    def _frame(self, covariates: Mapping[str, Any]) -> Any:
        import pandas as pd
        from formulaic.errors import FormulaicError

        try:
            return self._spec.get_model_matrix(pd.DataFrame(dict(covariates)), context={"arrhenius": arrhenius})
        except (FormulaicError, ValueError) as error:
            raise DataError(
                f"the formula {self._formula!r} does not fit the covariates {list(covariates)}: {error}"
            ) from error

    def __call__(self, covariates: Mapping[str, Any]) -> Array:
        return self._frame(covariates).drop(columns="Intercept").to_numpy(dtype=float)
