"""Arithmetic on columns, as a formula writes it. It is parsed and never run, so a stranger's saved fit is safe."""

import ast
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import ModelError
from lifemix.models.covariates import temperature
from lifemix.models.covariates.terms import Units, numeric

_OPERATORS: dict[type, Callable[..., Any]] = {
    **{ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power},
    **{ast.Mod: np.mod, ast.FloorDiv: np.floor_divide, ast.USub: np.negative, ast.UAdd: np.positive},
    **{ast.Lt: np.less, ast.LtE: np.less_equal, ast.Gt: np.greater, ast.GtE: np.greater_equal},
    **{ast.Eq: np.equal, ast.NotEq: np.not_equal, ast.BitAnd: np.logical_and, ast.BitOr: np.logical_or},
}
_OF_NUMPY = (
    "abs cbrt ceil clip cos exp exp2 expm1 floor log log10 log1p log2 maximum minimum power reciprocal sign sin sqrt "
    "square tan tanh where"
)
_FUNCTIONS: dict[str, Callable[..., Any]] = {name: getattr(np, name) for name in _OF_NUMPY.split()} | {"I": np.asarray}
_STATISTICS = ("mean", "median", "min", "max", "std", "var")
_CONSTANTS = {"np.pi": np.pi, "np.e": np.e}


class NotArithmeticError(ModelError):
    """The expression has a part that only Python could compute."""


def parsed(expression: str) -> tuple[ast.expr, dict[str, str]]:
    """Its tree, and the columns in backticks by the names that stand for them there."""
    quoted = {f"quoted_column_{at}": name for at, name in enumerate(re.findall(r"`([^`]+)`", expression))}
    for stand_in, name in quoted.items():
        expression = expression.replace(f"`{name}`", stand_in)
    try:
        return ast.parse(expression.strip(), mode="eval").body, quoted
    except (SyntaxError, RecursionError, ValueError) as error:
        raise NotArithmeticError(f"{expression[:60]!r} cannot be read") from error


def source_of(tree: ast.AST, quoted: Mapping[str, str]) -> str:
    """The inverse of `parsed`."""
    return re.sub(r"quoted_column_\d+", lambda match: f"`{quoted[match[0]]}`", ast.unparse(tree))


def with_statistics_fixed(expression: str, covariates: Mapping[str, Any], units: Units) -> str:
    """`x - x.mean()` with the mean of these data written out, so that it means the same for any other row."""
    tree, quoted = parsed(expression)

    class Fixer(ast.NodeTransformer):
        def visit_Call(self, node: ast.Call) -> ast.AST:
            self.generic_visit(node)
            match node:
                case ast.Call(ast.Attribute(ast.Name("np"), name), [column], []) if name in _STATISTICS:
                    options = {}
                case ast.Call(ast.Attribute(column, name), [], []) if name in _STATISTICS:
                    options = {"ddof": 1} if name in ("std", "var") else {}  # as pandas' methods have it
                case _:
                    return node
            values = evaluate(source_of(column, quoted), covariates, units)
            return ast.parse(repr(float(getattr(np, name)(values, **options))), mode="eval").body

    return source_of(Fixer().visit(tree), quoted)


@np.errstate(all="ignore")  # the caller refuses a result that is not finite
def evaluate(expression: str, covariates: Mapping[str, Any], units: Units) -> Array:
    tree, quoted = parsed(expression)

    def column(node: ast.expr) -> str:
        return quoted.get(name := ast.unparse(node), name)

    def arrhenius(argument: ast.expr, stated: list[ast.expr]) -> Array:
        if stated and isinstance(stated[0], ast.Constant):
            return temperature.arrhenius(value(argument), temperature.unit_named(str(stated[0].value)))
        return temperature.arrhenius(value(argument), units.get(column(argument), temperature.CELSIUS))

    def value(node: ast.expr) -> Any:
        match node:
            case ast.Name() | ast.Attribute() if column(node) in covariates:
                return numeric(column(node), covariates[column(node)])
            case ast.Attribute() if column(node) in _CONSTANTS:
                return _CONSTANTS[column(node)]
            case ast.Constant(int(number) | float(number)):
                return float(number)
            case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
                return _OPERATORS[type(operator)](value(operand))
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return 1.0 * _OPERATORS[type(operator)](value(left), value(right))
            case ast.Compare(left, [comparison], [right]) if type(comparison) in _OPERATORS:
                return 1.0 * _OPERATORS[type(comparison)](value(left), value(right))
            case ast.Call(ast.Name("arrhenius"), [argument, *stated], keywords):
                return arrhenius(argument, [*stated, *(keyword.value for keyword in keywords)])
            case ast.Call(function, arguments, []) if (name := column(function).removeprefix("np.")) in _FUNCTIONS:
                return _FUNCTIONS[name](*map(value, arguments))
        raise NotArithmeticError(f"{ast.unparse(node)[:60]!r} is not arithmetic on the covariates")

    try:
        return np.asarray(value(tree), dtype=float)
    except (TypeError, OverflowError, RecursionError) as error:
        raise NotArithmeticError(f"{expression[:60]!r} cannot be computed: {error}") from error
