"""Carry out a request."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from lifemix.analysis.outcome import Outcome, outcome
from lifemix.analysis.request import Request
from lifemix.errors import DataError, LifemixError
from lifemix.inference.forecast import Returns
from lifemix.reading.entry import Reading
from lifemix.results.fit import Fit
from lifemix.sample import Sample, natural_order
from lifemix.selection.components import Progress
from lifemix.text.blocks import Block, figure, warnings
from lifemix.text.files import write_rows

MOST_GROUPS = 50


@dataclass(frozen=True)
class Analysis:
    request: Request
    reading: Reading
    whole: Outcome
    groups: dict[str, Outcome] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """The fit to all units, and beside its fields how the file was read and each group's fit."""
        groups = [{"group": name} | one.to_dict() for name, one in self.groups.items()]
        return self.whole.to_dict() | {"read": self.reading.notes} | ({"groups": groups} if groups else {})

    def _side_by_side(self) -> list[Block]:
        columns: dict[str, dict[str, str]] = {}
        for name, one in self.groups.items():
            result, sample = one.result, one.result.sample
            own = {
                "units": str(sample.n),
                "failed": str(sample.failures),
                "model": result.title,
                "status": result.status,
            }
            if one.usable:
                intervals = result.intervals_if_any()
                entries = {key: (value, intervals.get(key)) for key, value in result.parameters.items()}
                for key, (value, found) in (result.derived(self.request.at, one.given) | entries).items():
                    own[key] = figure(value) + (
                        f" ({figure(found.low, 3)} to {figure(found.high, 3)})" if found else ""
                    )
            if ahead := one.forecast:
                own["failures forecast"] = f"{figure(ahead.expected)} ({ahead.low} to {ahead.high})"
            columns[name] = own
        keys = dict.fromkeys(key for own in columns.values() for key in own)
        rows = [{"": key} | {name: own.get(key, "") for name, own in columns.items()} for key in keys]
        blocks = [Block("heading", f"By {self.request.by}"), Block("table", "With 95% intervals.", rows)]
        fits = [o.result for o in (self.whole, *self.groups.values()) if isinstance(o.result, Fit) and o.usable]
        if len(fits) > len(self.groups) > 1 and not fits[0].sample.labels:
            apart = sum(np.log(fits[0].sample.n) * one.free_parameters - 2 * one.log_likelihood for one in fits[1:])
            better = "separate fits" if apart < fits[0].bic else "one fit to all units"
            blocks.append(
                Block("text", f"BIC favours {better}: {apart:.1f} apart, against {fits[0].bic:.1f} together.")
            )
        for name, one in self.groups.items():
            own_warnings = one.result.warnings + getattr(one.result, "limits", [])
            own_warnings += one.result.extrapolations(self.request.at, one.given) if one.usable else []
            blocks += warnings(f"{name}: {text}" for text in own_warnings)
        return blocks

    def blocks(self) -> list[Block]:
        blocks = [Block("heading", "The data"), self.reading.block(self.request.file)]
        if self.whole.result.sample.labels and self.request.leaves_model_open:
            advice = "Every candidate uses the labels. To fit without them, say --ignore-labels."
            blocks.append(Block("text", advice))
        blocks += self._side_by_side() if self.groups else []
        return blocks + self.whole.blocks(" for all units" * bool(self.groups))

    def write_membership(self, path: Path) -> None:
        first = next(rows := self._membership())
        write_rows(path, list(first), chain([first], rows))

    def _membership(self) -> Iterator[dict[str, Any]]:
        """A row per row of the file. With groups, each is judged by its own group's fit."""
        parts = {"": (self.whole, slice(None))} if not self.groups else {}
        for name, one in self.groups.items():
            parts[name] = one, self.reading.sample.covariates[str(self.request.by)] == name
        shares = {name: one.result.membership() if one.usable else {} for name, (one, _) in parts.items()}
        blank = dict.fromkeys(key for own in shares.values() for key in own)
        for name, (one, rows) in parts.items():
            sample = one.result.sample
            columns = {
                "row": self.reading.rows[rows],
                "lower": sample.lower,
                "upper": sample.upper,
                "count": sample.count,
            }
            columns |= shares[name]
            first = dict.fromkeys(("row", *["group"] * bool(name), "lower", "upper", "count"), name) | blank
            for values in zip(*(column.tolist() for column in columns.values()), strict=True):
                yield first | dict(zip(columns, values, strict=True))


def _groups(request: Request, sample: Sample, progress: Progress) -> Iterator[tuple[str, Outcome]]:
    column = sample.covariates[str(request.by)]
    if len(names := sorted(set(column), key=natural_order)) > MOST_GROUPS:
        raise DataError(f"{request.by} has {len(names)} different values, and --by takes at most {MOST_GROUPS}")
    for name in names:
        own = sample.select(column == name)
        try:
            yield name, outcome(request, own, progress)
        except LifemixError as error:  # a group without failures does not stop the others
            yield (
                name,
                Outcome(request, Fit(own, request.model(1), None, warnings=[getattr(error, "problem", str(error))])),
            )


def analyse(request: Request, progress: Progress = lambda *_: None) -> Analysis:
    reading = request.read()
    with reading.naming(request.file):
        if request.forecast:
            Returns(reading.sample, request.forecast)  # refuse it before the work
        analysis = Analysis(request, reading, outcome(request, reading.sample, progress))
        analysis.whole.result.warnings.extend(reading.warnings)
        return replace(analysis, groups=dict(_groups(request, reading.sample, progress))) if request.by else analysis
