"""Carry out a request."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lifemix.analysis.request import Request
from lifemix.errors import DataError, LifemixError
from lifemix.fitting.entry import fit
from lifemix.fitting.result import Fit
from lifemix.reading.units import Reading
from lifemix.sample import Sample, natural_order
from lifemix.selection.comparison import Comparison, compare
from lifemix.selection.components import Progress, Selection, choose_components
from lifemix.text.blocks import Block, figure, warnings
from lifemix.text.files import write_rows

if TYPE_CHECKING:
    from lifemix.bayes.posterior import Posterior

MOST_GROUPS = 50


@dataclass(frozen=True)
class Outcome:
    """The estimate for some units, and how its model was chosen if that was left to us."""

    result: "Fit | Posterior"
    choice: Comparison | Selection | None = None

    @property
    def usable(self) -> bool:
        return self.result.status != "failed"

    def to_dict(self, times: Sequence[float]) -> dict[str, Any]:
        found = self.result.to_dict() | (self.result.derived_fields(times) if self.usable else {})
        if isinstance(self.choice, Comparison):
            found |= {"comparison": self.choice.rows(), "verdict": self.choice.verdict()}
        if isinstance(self.choice, Selection):
            found["component_tests"] = [step._asdict() for step in self.choice.steps]
        return found

    def blocks(self, times: Sequence[float], of: str = "") -> list[Block]:
        choice = [Block("heading", f"Which model{of}?"), *self.choice.blocks()] if self.choice else []
        return [*choice, Block("heading", f"The fit{of}"), *self.result.blocks(times)]


@dataclass(frozen=True)
class Analysis:
    request: Request
    reading: Reading
    whole: Outcome
    groups: dict[str, Outcome] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """The fit to all units, and beside its fields how the file was read and each group's fit."""
        times = self.request.at
        groups = [{"group": name} | outcome.to_dict(times) for name, outcome in self.groups.items()]
        return self.whole.to_dict(times) | {"read": self.reading.notes} | ({"groups": groups} if groups else {})

    def _side_by_side(self) -> list[Block]:
        columns: dict[str, dict[str, str]] = {}
        for name, outcome in self.groups.items():
            result, sample = outcome.result, outcome.result.sample
            own = {
                "units": str(sample.n),
                "failed": str(sample.failures),
                "model": result.title,
                "status": result.status,
            }
            if outcome.usable:
                intervals = result.intervals_if_any()
                entries = {key: (value, intervals.get(key)) for key, value in result.parameters.items()}
                for key, (value, found) in (result.derived(self.request.at) | entries).items():
                    own[key] = figure(value) + (
                        f" ({figure(found.low, 3)} to {figure(found.high, 3)})" if found else ""
                    )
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
        for name, outcome in self.groups.items():
            own_warnings = outcome.result.warnings + getattr(outcome.result, "limits", [])
            blocks += warnings(f"{name}: {text}" for text in own_warnings)
        return blocks

    def blocks(self) -> list[Block]:
        notes = "; ".join(self.reading.notes) or "one column of times"
        blocks = [Block("heading", "The data"), Block("text", f"{self.request.file.name}: {notes}.")]
        if self.whole.result.sample.labels and self.request.open:
            advice = "Each label is taken as a subpopulation. To ask how many there are, say --ignore-labels."
            blocks.append(Block("text", advice))
        blocks += self._side_by_side() if self.groups else []
        return blocks + self.whole.blocks(self.request.at, " for all units" * bool(self.groups))

    def write_membership(self, path: Path) -> None:
        first = next(rows := self._membership())
        write_rows(path, list(first), chain([first], rows))

    def _membership(self) -> Iterator[dict[str, Any]]:
        """A row per row of the file. With groups, each is judged by its own group's fit."""
        parts = {"": (self.whole, slice(None))} if not self.groups else {}
        for name, outcome in self.groups.items():
            parts[name] = outcome, self.reading.sample.covariates[str(self.request.by)] == name
        shares = {name: outcome.result.membership() if outcome.usable else {} for name, (outcome, _) in parts.items()}
        blank = dict.fromkeys(key for own in shares.values() for key in own)
        for name, (outcome, rows) in parts.items():
            sample = outcome.result.sample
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


def _outcome(request: Request, sample: Sample, progress: Progress) -> Outcome:
    sample, remarks = request.usable(sample)
    model = request.model(max(len(sample.labels), 1))
    choice: Comparison | Selection | None = None
    result: Fit | Posterior
    if request.open:
        choice = compare(sample, starts=request.starts)
        result = choice.best
    elif request.components == "auto":
        options: dict[str, Any] = {key: getattr(request, key) for key in ("cure", "replicates", "seed", "starts")}
        choice = choose_components(sample, request.families[0], progress=progress, **options)
        result = choice.best
    elif request.method == "bayes":
        from lifemix.bayes.posterior import posterior

        priors = {name.strip(): law for name, law in (text.split("=", 1) for text in request.priors)}
        result = posterior(sample, model, priors, seed=request.seed)  # type: ignore[arg-type]
    else:
        result = fit(sample, model, method=request.method, starts=request.starts)
    result.warnings.extend(remarks)
    if isinstance(choice, Comparison) and result.status != "failed":
        lost = [one.title for one in choice.fits if one.status == "failed" and "finite estimate" in one.warnings[0]]
        result.warnings.extend([f"there is no finite estimate for {', '.join(lost)}"] * bool(lost))
    return Outcome(result, choice)


def _groups(request: Request, sample: Sample, progress: Progress) -> Iterator[tuple[str, Outcome]]:
    column = sample.covariates[str(request.by)]
    if len(names := sorted(set(column), key=natural_order)) > MOST_GROUPS:
        raise DataError(f"{request.by} has {len(names)} different values, and --by takes at most {MOST_GROUPS}")
    for name in names:
        own = sample.select(column == name)
        try:
            yield name, _outcome(request, own, progress)
        except LifemixError as error:  # a group without failures does not stop the others
            yield name, Outcome(Fit(own, request.model(1), None, warnings=[getattr(error, "problem", str(error))]))


def analyse(request: Request, progress: Progress = lambda *_: None) -> Analysis:
    reading = request.read()
    with reading.naming(request.file):
        analysis = Analysis(request, reading, _outcome(request, reading.sample, progress))
        analysis.whole.result.warnings.extend(reading.warnings)
        return replace(analysis, groups=dict(_groups(request, reading.sample, progress))) if request.by else analysis
