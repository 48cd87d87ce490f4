"""The Arrhenius transform, and the unit of the temperatures that go into it."""

import re
from typing import Any

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError, ModelError

CELSIUS, KELVIN, FAHRENHEIT = "degrees Celsius", "kelvins", "degrees Fahrenheit"
_SPELLINGS = {
    CELSIUS: "(?:deg(?:rees?)? ?)?(?:c|celsius|centigrade)",
    KELVIN: "(?:deg(?:rees?)? ?)?(?:k|kelvins?)",
    FAHRENHEIT: "(?:deg(?:rees?)? ?)?(?:f|fahrenheit)",
}
_KELVIN_PER_VOLT = 11604.518  # the reciprocal of Boltzmann's constant
_FREEZING = 273.15  # kelvins
_FAHRENHEIT_FREEZING, _FAHRENHEIT_PER_KELVIN = 32, 1.8
_COLDEST_TEST = 218.0  # kelvins: -55 °C, where the usual qualification ranges begin


def _words(name: str) -> list[str]:
    """Of "tempK", "Temp (°C)" or "T_kelvin"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name.replace("℃", " C").replace("℉", " F").replace("º", " "))
    return re.findall(r"[^\W\d_]+", re.sub(r"^(temp(?:erature)?)([ckf])$", r"\1 \2", spaced.casefold()))


def unit_named(text: str) -> str:
    for unit, spelling in _SPELLINGS.items():
        if re.fullmatch(spelling, " ".join(_words(text))):
            return unit
    raise ModelError(f"the unit of arrhenius() must be C, K or F, not {text!r}")


def unit_of(name: str, temperatures: Any) -> str:
    """From the column's name. If that says nothing they are Celsius, unless they may as well be something else."""
    words = _words(name)
    telling = [word for word in words if len(word) > 1] + words[-1:]  # a lone letter is a unit only at the end
    named = {unit for unit, spelling in _SPELLINGS.items() for word in telling if re.fullmatch(spelling, word)}
    if len(named) == 1:
        return named.pop()
    if (least := np.min(temperatures)) >= _COLDEST_TEST or named or {"k", "f"} & set(words):
        column = name or "COLUMN"
        raise DataError(
            f"the temperatures in {name or 'arrhenius()'} run from {least:g} to {np.max(temperatures):g}, which may be "
            f"kelvins or degrees; write arrhenius({column}, K), arrhenius({column}, C) or arrhenius({column}, F)"
        )
    return CELSIUS


def arrhenius(temperatures: Any, unit: str) -> Array:
    """1 / kT in 1 / eV, so that its coefficient in the log of time is the activation energy."""
    given = np.asarray(temperatures, dtype=float)
    if unit == FAHRENHEIT:
        kelvins = (given - _FAHRENHEIT_FREEZING) / _FAHRENHEIT_PER_KELVIN + _FREEZING
        zero = _FAHRENHEIT_FREEZING - _FAHRENHEIT_PER_KELVIN * _FREEZING
    else:
        zero = {KELVIN: 0, CELSIUS: -_FREEZING}[unit]
        kelvins = given - zero
    if (kelvins <= 0).any():
        raise DataError(f"arrhenius() needs temperatures above {zero:g} {unit}", int(np.argmax(kelvins <= 0)))
    return _KELVIN_PER_VOLT / kelvins
