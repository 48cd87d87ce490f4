"""Which reading decides the values of a table or section that are not part of a simulated series?

A table was computed in one way. So all values that are open to the same readings get the same one: that which is most
favourable to them together, by `rules.most_favourable`.

A reading's name is its choices, separated by commas. Some values need fewer choices than others: an estimate depends
on the likelihood, and its standard error on the kind of information too.
"""

from collections.abc import Iterator, Mapping

from lifemix.audit.rules import Finding, most_favourable

FindingsByReading = Mapping[str, Finding]
"""One value's finding under each reading, the most natural first."""


def _choices(reading: str) -> frozenset[str]:
    return frozenset(reading.split(", "))


def _groups(values: Mapping[str, FindingsByReading]) -> list[list[str]]:
    """The keys, grouped. Two values go together if the first reading of one makes all the choices of the other's."""
    first_choices = {key: _choices(next(iter(findings))) for key, findings in values.items()}
    groups: dict[frozenset[str], list[str]] = {}
    for key in sorted(first_choices, key=lambda key: -len(first_choices[key])):
        choices = first_choices[key]
        group = next((wider for wider in groups if choices <= wider), choices)
        groups.setdefault(group, []).append(key)
    return list(groups.values())


def _applicable_part(findings: FindingsByReading, full_reading: str) -> str:
    """The value's reading that is a part of the full one. A value that has none keeps its first reading."""
    for reading in findings:
        if _choices(reading) <= _choices(full_reading):
            return reading
    return next(iter(findings))


def decided(values: Mapping[str, FindingsByReading]) -> Iterator[tuple[str, str]]:
    """Each value's key, and its part of the reading that is most favourable to its group."""
    for keys in _groups(values):
        readings = dict.fromkeys(reading for key in keys for reading in values[key])
        under_full_readings = {}
        for reading in readings:
            if not any(_choices(reading) < _choices(other) for other in readings):
                under_full_readings[reading] = [values[key][_applicable_part(values[key], reading)] for key in keys]
        best = most_favourable(under_full_readings)
        for key in keys:
            yield key, _applicable_part(values[key], best)
