"""Exact derivatives of NumPy formulas, by carrying slopes beside values (forward-mode differentiation)."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from lifemix.errors import ModelError


def _digamma(x: Any) -> Any:
    from scipy.special import digamma

    return digamma(x)


# For each function, its derivative by each argument, given the arguments and then the result.
_RULES: dict[str, tuple[Callable[..., Any], ...]] = {
    "add": (lambda a, b, y: 1.0, lambda a, b, y: 1.0),
    "subtract": (lambda a, b, y: 1.0, lambda a, b, y: -1.0),
    "multiply": (lambda a, b, y: b, lambda a, b, y: a),
    "divide": (lambda a, b, y: 1 / b, lambda a, b, y: -y / b),
    "power": (lambda a, b, y: b * a ** (b - 1), lambda a, b, y: y * np.log(a)),
    "logaddexp": (lambda a, b, y: np.exp(a - y), lambda a, b, y: np.exp(b - y)),
    "negative": (lambda a, y: -1.0,),
    "sqrt": (lambda a, y: 0.5 / y,),
    "exp": (lambda a, y: y,),
    "expm1": (lambda a, y: np.exp(a),),
    "log": (lambda a, y: 1 / a,),
    "log1p": (lambda a, y: 1 / (1 + a),),
    "gammaln": (lambda a, y: _digamma(a),),
}


class Dual(NDArrayOperatorsMixin):
    """A value with its slopes by named variables.

    The value and slopes may be duals of a lower `level`, which gives derivatives of derivatives.
    """

    def __init__(self, value: Any, slopes: Mapping[Hashable, Any], level: int = 0) -> None:
        self.value, self.slopes, self.level = value, slopes, level

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> "Dual":
        if method != "__call__" or options or ufunc.__name__ not in _RULES:
            raise ModelError(f"cannot differentiate {ufunc.__name__}; write the formula with {', '.join(_RULES)}")
        level = max(x.level for x in inputs if isinstance(x, Dual))
        varying = [isinstance(x, Dual) and x.level == level for x in inputs]
        values = [x.value if varies else x for x, varies in zip(inputs, varying, strict=True)]
        result = ufunc(*values)
        slopes: dict[Hashable, Any] = {}
        for x, varies, rule in zip(inputs, varying, _RULES[ufunc.__name__], strict=True):
            if varies:
                factor = rule(*values, result)
                for name, slope in x.slopes.items():
                    term = slope if isinstance(factor, float) and factor == 1 else factor * slope
                    slopes[name] = slopes[name] + term if name in slopes else term
        return Dual(result, slopes, level)


def value_of(x: Any) -> Any:
    return x.value if isinstance(x, Dual) else x


def slope_of(x: Any, name: Hashable) -> Any:
    return x.slopes.get(name, 0.0) if isinstance(x, Dual) else 0.0


def choose(condition: Any, first: Any, second: Any) -> Any:
    """np.where, for duals of one level."""
    value = np.where(condition, value_of(first), value_of(second))
    names = {name for x in (first, second) if isinstance(x, Dual) for name in x.slopes}
    slopes = {name: np.where(condition, slope_of(first, name), slope_of(second, name)) for name in names}
    return Dual(value, slopes) if names else value
