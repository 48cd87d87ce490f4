"""One reading for all the values of a table or section that are open to the same readings.

A reading's name is its choices, separated by commas. Some values need fewer choices than others: an estimate depends
on the likelihood, and its standard error on the kind of information too.
"""

from collections.abc import Iterator, Mapping

from lifemix.audit.rules import Finding, most_favourable

Readings = Mapping[str, Finding]


def _choices(reading: str) -> frozenset[str]:
    return frozenset(reading.split(", "))


def _groups(values: Mapping[str, Readings]) -> list[list[str]]:
    """Values go together if the first reading of one makes all the choices that the other's does."""
    firsts = {key: _choices(next(iter(readings))) for key, readings in values.items()}
    groups: dict[frozenset[str], list[str]] = {}
    for key in sorted(firsts, key=lambda key: -len(firsts[key])):
        groups.setdefault(next((wider for wider in groups if firsts[key] <= wider), firsts[key]), []).append(key)
    return list(groups.values())


def _within(readings: Readings, whole: str) -> str:
    """A value that the choice does not bear on keeps its first reading."""
    return next((name for name in readings if _choices(name) <= _choices(whole)), next(iter(readings)))


def decided(values: Mapping[str, Readings]) -> Iterator[tuple[str, str]]:
    """Each value's key, and its part of the reading that is most favourable to its group."""
    for keys in _groups(values):
        names = dict.fromkeys(name for key in keys for name in values[key])
        whole = (name for name in names if not any(_choices(name) < _choices(other) for other in names))
        best = most_favourable({name: [values[key][_within(values[key], name)] for key in keys] for name in whole})
        yield from ((key, _within(values[key], best)) for key in keys)
