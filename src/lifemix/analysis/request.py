"""What a user asks of a file, and the data and the model that this stands for."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from lifemix.errors import ModelError
from lifemix.families import family_named
from lifemix.fitting.maximum_likelihood import check_starts
from lifemix.models.base import Model
from lifemix.models.competing import Competing
from lifemix.models.covariates.conditional import TIME
from lifemix.models.frailty.model import Frailty
from lifemix.models.mixture import Mixture
from lifemix.reading.entry import Reading, read
from lifemix.reading.hints import Hints
from lifemix.reading.names import column_of
from lifemix.sample import Sample

MOST_LABELS = 20


@dataclass(frozen=True)
class Request:
    """The flags of `lifemix fit`, which are also the keys of a config's data set."""

    file: Path
    hints: Hints = field(default_factory=Hints)
    family: str | None = None
    components: int | str | None = None
    cure: bool = False
    frailty: str | None = None
    zero: Any = None
    covariates: Sequence[str] = ()
    ignore_labels: bool = False
    method: Any = "mle"
    priors: Sequence[str] = ()
    starts: int | None = None
    seed: int = 0
    replicates: int = 99
    by: str | None = None
    at: Sequence[float] = ()
    competing: bool = False
    threshold: bool = False
    given: Sequence[str] | Mapping[str, Any] = ()
    forecast: float | None = None
    ages: Sequence[float] = ()

    def __post_init__(self) -> None:
        several = self.components not in (None, 1) or len(self.families) > 1
        faults = {
            f"--components must be auto or a whole number from 1 to 20, not {self.components!r}": (
                self.components not in (None, "auto", *range(1, 21))
            ),
            "--frailty takes one family, and has its own cured share; leave out --components and --cure": (
                self.frailty and (self.cure or several)
            ),
            "--zero goes with --frailty": self.zero and not self.frailty,
            "--competing goes with neither --cure, --frailty nor --threshold": (
                self.competing and (self.cure or self.frailty or self.threshold)
            ),
            "--threshold is for one component, without a frailty": self.threshold and (several or self.frailty),
            "--components auto is for a mixture of one family by maximum likelihood, without covariates": (
                self.components == "auto"
                and (len(self.families) > 1 or self.method != "mle" or self.covariates or self.competing)
            ),
            "--prior goes with --method bayes": self.priors and self.method != "bayes",
            f"--method {self.method} is for mixtures; leave out --frailty, --competing and --covariate": (
                self.method != "mle" and (self.frailty or self.covariates or self.competing)
            ),
            "write each --prior as NAME=LAW(NUMBERS), as in 'shape=gamma(2, 1)'": any(
                "=" not in p for p in self.priors
            ),
            "--at and --age take finite times of 0 or more": not all(0 <= t < math.inf for t in (*self.at, *self.ages)),
            "--forecast takes a positive, finite time": self.forecast is not None and not 0 < self.forecast < math.inf,
        }
        for fault in (fault for fault, found in faults.items() if found):
            raise ModelError(fault)
        self.model(
            20 if not self.threshold and "[" in "".join(self.covariates) else 1
        )  # the data may have that many labels
        self.conditions()
        check_starts(self.starts)

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Request":
        """From one flat mapping, in which the keys that are not the request's own describe the file."""
        own = {one.name for one in fields(cls)}
        hints = Hints.of(**{key: value for key, value in options.items() if key not in own})
        return cls(**{key: value for key, value in options.items() if key in own}, hints=hints)

    @property
    def families(self) -> list[str]:
        return (self.family or "weibull").split(",")

    @property
    def open(self) -> bool:
        """Whether the choice of model is ours."""
        asked = self.family, self.components, self.cure, self.frailty, self.competing, self.threshold, self.covariates
        return not any(asked) and self.method == "mle"

    def _effects(self) -> list[tuple[str, str]]:
        """Each covariate's parameter and term. A bare one acts on the share that can fail, or else on the time."""
        known = {domain.name for name in self.families for domain in family_named(name).domains}
        known |= {TIME, "weight", "cured", "mean", "size", "flawless", "threshold"}
        parts = [(text, *text.partition("=")) for text in self.covariates]
        usual = "mean" if self.frailty else "cured" if self.cure else TIME
        return [
            (name, term) if sign and re.sub(r"^background_|\[\d+\]$", "", name) in known else (usual, text)
            for text, name, sign, term in parts
        ]

    def conditions(self) -> dict[str, str]:
        """What `given` says, under the covariates' own names."""
        if isinstance(self.given, Mapping):
            pairs = [(str(name), "=", str(value)) for name, value in self.given.items()]
        else:
            pairs = [text.partition("=") for text in self.given]
        columns = {column_of(term, ()).casefold(): column_of(term, ()) for _, term in self._effects()}
        for name, _, value in pairs:
            if name.strip().casefold() not in columns or not value.strip():
                known = ", ".join(columns.values()) or "none: add --covariate"
                raise ModelError(f"write --given as COLUMN=VALUE, with one of the covariates ({known}), not {name!r}")
        return {columns[name.strip().casefold()]: value.strip() for name, _, value in pairs}

    def read(self) -> Reading:
        columns = list(dict.fromkeys(term for _, term in self._effects()))
        if self.by in columns:
            raise ModelError(f"{self.by!r} is the same throughout a group, so it cannot be a covariate too")
        return read(self.file, self.hints, columns, [self.by] if self.by else [], self.competing)

    def model(self, labels: int) -> Model:
        """Terms are passed as lists, which are never run as formulas."""
        terms: dict[str, list[str]] = {}
        for name, term in self._effects():
            terms.setdefault(name, []).append(term)
        if self.frailty:
            return Frailty(self.frailty, self.families[0], zero=self.zero or "cure", covariates=terms)
        k = self.components if isinstance(self.components, int) else len(self.families) * (len(self.families) > 1)
        if self.competing:
            return Competing(self.families, k or max(labels, 2), covariates=terms)
        return Mixture(self.families, k or labels, cure=self.cure, covariates=terms, threshold=self.threshold)

    def usable(self, sample: Sample) -> tuple[Sample, list[str]]:
        """The sample with the labels that the model has a use for, and what to tell the user about the others."""
        if sample.modes is not None and not self.ignore_labels:
            if not (self.open or self.competing):
                advice = "--competing takes them as risks that compete, and --label as subpopulations"
                return sample.unlabelled(), [f"this model does not use the failure modes; {advice}"]
            if len((sample := sample.by_mode()).labels) > MOST_LABELS and self.open:
                return sample.unlabelled(), [f"the {len(sample.labels)} failure modes are too many to fit each"]
        if self.ignore_labels or not sample.labels:
            return sample.unlabelled(), []
        one = not self.components and len(self.families) == 1
        if self.frailty or self.threshold or self.components in (1, "auto") or (one and self.cure and self.covariates):
            return sample.unlabelled(), ["this model takes no labels, so the 'component' column was not used"]
        if len(sample.labels) == 1 and one and not self.competing:
            return sample.unlabelled(), ["the 'component' column has one label, so it was not used"]
        if len(sample.labels) > MOST_LABELS:
            raise ModelError(
                f"the 'component' column has {len(sample.labels)} labels; say --ignore-labels, or use --by"
            )
        return sample, []
