"""The identity of a parameter, and the one place where it becomes a name such as `shape[2]`, and is read back."""

import re
from functools import lru_cache
from typing import NamedTuple

WEIGHT, CURED = "weight", "cured"
TIME = "time"
"""In place of a parameter: covariates that multiply every unit's lifetime, as in R's `survreg`."""
INTERCEPT = "Intercept"

_NAME = re.compile(
    r"(?:(?P<link>log|logit) (?=.*: ))?(?P<symbol>.*?)(?:\[(?P<component>[0-9]+)\])?(?:: (?P<term>.+))?", re.DOTALL
)


class Key(NamedTuple):
    """Which parameter of a model is meant. `str` gives the name that users see and that files hold.

    >>> str(Key("shape", 2)), str(Key("scale", 1, "log", "humidity"))
    ('shape[2]', 'log scale[1]: humidity')
    >>> Key.parse("shape[2]").component
    2
    """

    symbol: str
    """As the family calls it; or `WEIGHT`, `CURED` or `TIME`."""
    component: int | None = None
    """Counting from 1. None if the model has one component, or if every component's parameter is meant."""
    link: str = ""
    """Of a regression coefficient, the scale on which it acts: "log", "logit", or nothing for the parameter's own."""
    term: str = ""
    """Of a regression coefficient, the column of the design matrix that it multiplies."""

    @staticmethod
    @lru_cache(4096)
    def parse(name: str) -> "Key":
        """From a name that a user typed or a file holds. Any text is a key, if only of an unknown symbol."""
        parts = _NAME.fullmatch(name)
        assert parts is not None
        component = None if parts["component"] is None else int(parts["component"])
        return Key(parts["symbol"], component, parts["link"] or "", parts["term"] or "")

    def __str__(self) -> str:
        name = self.symbol if self.component is None else f"{self.symbol}[{self.component}]"
        if self.link:
            name = f"{self.link} {name}"
        return f"{name}: {self.term}" if self.term else name

    @property
    def is_weight(self) -> bool:
        return self.symbol == WEIGHT and not self.term

    @property
    def is_share(self) -> bool:
        """Whether it is one of the shares that sum to 1: a component's weight, or the cured share."""
        return self.symbol in (WEIGHT, CURED) and not self.term

    @property
    def is_slope(self) -> bool:
        return self.term not in ("", INTERCEPT)

    @property
    def parameter(self) -> "Key":
        """The parameter that a regression coefficient acts on. Any other key is its own."""
        return Key(self.symbol, self.component)

    def of_component(self, component: int | None) -> "Key":
        return self._replace(component=component)

    def covers(self, other: "Key") -> bool:
        """Whether this stands for the other: `shape` stands for the shapes of all components."""
        return self.symbol == other.symbol and self.component in (None, other.component)


def component_key(symbol: str, index: int, components: int) -> Key:
    """A parameter of the component with this index from 0. That of a lone component has no number."""
    return Key(symbol, index + 1 if components > 1 else None)
