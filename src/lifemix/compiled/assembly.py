"""Write traced operations as LLVM's assembly, on vectors of eight doubles."""

import math
import struct
from collections.abc import Sequence

import numpy as np

from lifemix.compiled.trace import Node, SpecialFunctionError

LANES = 8
REAL, WHOLE, FLAGS = (f"<{LANES} x {kind}>" for kind in ("double", "i64", "i1"))
DECLARATIONS = "".join(
    f"declare {REAL} @llvm.{name}.v{LANES}f64({', '.join([REAL] * arity)})\n"
    for name, arity in {"fmuladd": 3, "fabs": 1, "sqrt": 1}.items()
)

Value = str | float
_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_COMPARISONS = {"less": "olt", "less_equal": "ole", "greater": "ogt", "greater_equal": "oge", "equal": "oeq"}
_COMPARISONS |= {"not_equal": "une"}
_LN2_HIGH = float.fromhex("0x1.62e42fee00000p-1")  # its multiples are exact
_LN2_LOW = float.fromhex("0x1.a39ef35793c76p-33")
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest whole number in a double's low bits


def _bits(value: float) -> int:
    return struct.unpack("q", struct.pack("d", value))[0]


def text(value: Value) -> str:
    return value if isinstance(value, str) else f"splat (double 0x{_bits(value) % 2**64:016X})"


class Writer:
    """Collects instructions. The elementary functions are within a few ulps, and take subnormal numbers as 0."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def put(self, instruction: str) -> str:
        self.lines.append(f"%v{len(self.lines)} = {instruction}")
        return f"%v{len(self.lines) - 1}"

    def binary(self, instruction: str, a: Value, b: Value) -> str:
        return self.put(f"{instruction} {REAL} {text(a)}, {text(b)}")

    def compare(self, how: str, a: Value, b: Value) -> str:
        return self.binary(f"fcmp {how}", a, b)

    def _call(self, name: str, *arguments: Value) -> str:
        return self.put(f"call {REAL} @llvm.{name}.v{LANES}f64({', '.join(f'{REAL} {text(a)}' for a in arguments)})")

    def _fma(self, a: Value, b: Value, c: Value) -> str:
        return self._call("fmuladd", a, b, c)

    def where(self, test: str, a: Value, b: Value, kind: str = REAL) -> str:
        return self.put(f"select {FLAGS} {test}, {kind} {text(a)}, {kind} {text(b)}")

    def _whole(self, instruction: str, a: str, b: int | str) -> str:
        return self.put(f"{instruction} {WHOLE} {a}, {b if isinstance(b, str) else f'splat (i64 {b})'}")

    def _polynomial(self, x: str, coefficients: Sequence[float]) -> Value:
        """From the constant term up. Even and odd terms are two chains, which the processor runs side by side."""
        square, halves = self.binary("fmul", x, x), []
        for own in (coefficients[::2], coefficients[1::2]):
            total: Value = own[-1]
            for coefficient in own[-2::-1]:
                total = self._fma(total, square, coefficient)
            halves.append(total)
        return self._fma(halves[1], x, halves[0])

    def _exponential(self, x: Value, minus_one: bool) -> str:
        """x = n log 2 + r, and exp(r) - 1 by its series. The power is halved so that n = 1024 does not overflow."""
        low = self.compare("olt", x, -707.0)
        x = self.where(self.compare("ogt", x, 710.0), 710.0, self.where(low, -707.0, x))
        shifted = self._fma(x, 1 / math.log(2), _ROUNDER)
        n = self.binary("fsub", shifted, _ROUNDER)
        r = self._fma(n, -_LN2_LOW, self._fma(n, -_LN2_HIGH, x))
        rest = self._polynomial(r, [1 / math.factorial(j) for j in range(2, 14)])
        small = self._fma(self.binary("fmul", r, r), rest, r)
        exponent = self._whole("shl", self._whole("add", self.put(f"bitcast {REAL} {shifted} to {WHOLE}"), 1022), 52)
        half = self.put(f"bitcast {WHOLE} {exponent} to {REAL}")
        found = self.binary("fmul", self._fma(half, small, self.binary("fsub", half, 0.5) if minus_one else half), 2.0)
        return found if minus_one else self.where(low, 0.0, found)

    def _logarithm(self, x: Value, less_one: Value | None = None) -> str:
        """x = 2^n (1 + f), and log(1 + f) = 2 atanh(f / (2 + f)). Where n is 0, `less_one` is f with all its digits."""
        bits = self.put(f"bitcast {REAL} {text(x)} to {WHOLE}")
        moved = self._whole("add", bits, _bits(1.0) - _bits(math.sqrt(0.5)))
        fraction = self._whole("add", self._whole("and", moved, 2**52 - 1), _bits(math.sqrt(0.5)))
        biased = self._whole("or", self._whole("lshr", moved, 52), _bits(2.0**52))
        n = self.binary("fsub", self.put(f"bitcast {WHOLE} {biased} to {REAL}"), 2.0**52 + 1023)
        f = self.binary("fsub", self.put(f"bitcast {WHOLE} {fraction} to {REAL}"), 1.0)
        f = f if less_one is None else self.where(self.compare("oeq", n, 0.0), less_one, f)
        s = self.binary("fdiv", f, self.binary("fadd", f, 2.0))
        series = self._polynomial(self.binary("fmul", s, s), [2 / (2 * j + 1) for j in range(10)])
        found = self._fma(n, math.log(2), self.binary("fmul", s, series))
        found = self.where(self.compare("olt", x, math.inf), found, x)
        return self.where(
            self.compare("olt", x, 2.0**-1022), self.where(self.compare("olt", x, 0.0), math.nan, -math.inf), found
        )

    def _log1p(self, x: Value) -> str:
        return self._logarithm(self.binary("fadd", x, 1.0), x)

    def _log_ndtr(self, x: Value) -> str:
        """From a polynomial for (1 + 2y) exp(y^2) erfc(y) in (y - 3.75) / (y + 3.75), fitted to SciPy's values."""
        from scipy.special import erfcx

        def target(u: np.ndarray) -> np.ndarray:
            y = 3.75 * (1 + u) / (1 - u)
            return (1 + 2 * y) * erfcx(y)

        series = np.polynomial.Chebyshev.interpolate(target, 21).convert(kind=np.polynomial.Polynomial)
        y = self.binary("fmul", self._call("fabs", x), math.sqrt(0.5))
        u = self.binary("fsub", 1.0, self.binary("fdiv", 7.5, self.binary("fadd", y, 3.75)))
        scaled = self.binary("fdiv", self._polynomial(u, series.coef.real.tolist()), self._fma(y, 4.0, 2.0))
        exponent, left = self.binary("fmul", self.binary("fmul", x, -0.5), x), self.compare("olt", x, 0.0)
        tail = self.binary("fsub", 0.0, self.binary("fmul", scaled, self._exponential(exponent, False)))
        found = self._logarithm(
            self.where(left, scaled, self.binary("fadd", tail, 1.0)),
            self.where(left, self.binary("fsub", scaled, 1.0), tail),
        )
        return self.binary("fadd", found, self.where(left, exponent, 0.0))

    def _logaddexp(self, a: Value, b: Value) -> str:
        gap = self.where(self.compare("oeq", a, b), 0.0, self._call("fabs", self.binary("fsub", a, b)))
        gain = self._log1p(self._exponential(self.binary("fsub", 0.0, gap), False))
        return self.binary("fadd", self.where(self.compare("ogt", a, b), a, b), gain)

    def _extreme(self, name: str, a: Value, b: Value) -> str:
        """maximum and minimum pass a NaN on, and fmax and fmin take the other value."""
        keep_first = self.compare("uno", *((b, b) if name.startswith("f") else (a, a)))
        return self.where(keep_first, a, self.where(self.compare("ogt" if "max" in name else "olt", a, b), a, b))

    def real(self, value: Value, boolean: bool) -> Value:
        return self.where(text(value), 1.0, 0.0) if boolean else value

    def operation(self, node: Node, values: Sequence[Value], booleans: Sequence[bool]) -> Value:
        name = node.name
        if name == "where":
            test = text(values[0]) if booleans[0] else self.compare("une", values[0], 0.0)
            sides = values[1:] if node.boolean else list(map(self.real, values[1:], booleans[1:]))
            return self.where(test, sides[0], sides[1], FLAGS if node.boolean else REAL)
        if name in ("bitwise_and", "bitwise_or", "invert"):
            instruction = name.removeprefix("bitwise_").replace("invert", "xor")
            return self.put(f"{instruction} {FLAGS} {values[0]}, {[*values, 'splat (i1 true)'][1]}")
        a, *rest = map(self.real, values, booleans)
        if name in _ARITHMETIC:
            return self.binary(_ARITHMETIC[name], a, *rest)
        if name in _COMPARISONS:
            return self.compare(_COMPARISONS[name], a, *rest)
        if name in ("maximum", "minimum", "fmax", "fmin"):
            return self._extreme(name, a, *rest)
        functions = {
            "negative": lambda: self.put(f"fneg {REAL} {text(a)}"),
            "absolute": lambda: self._call("fabs", a),
            "sqrt": lambda: self._call("sqrt", a),
            "exp": lambda: self._exponential(a, False),
            "expm1": lambda: self._exponential(a, True),
            "log": lambda: self._logarithm(a),
            "log1p": lambda: self._log1p(a),
            "logaddexp": lambda: self._logaddexp(a, *rest),
            "log_ndtr": lambda: self._log_ndtr(a),
            "isfinite": lambda: self.compare("olt", self._call("fabs", a), math.inf),
            "isinf": lambda: self.compare("oeq", self._call("fabs", a), math.inf),
            "isnan": lambda: self.compare("uno", a, a),
        }
        if name not in functions:
            raise SpecialFunctionError(f"{name} has no compiled form")
        return functions[name]()
