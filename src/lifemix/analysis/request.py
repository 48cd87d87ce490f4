"""What a user asks of a file, and the data and the model that this stands for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from lifemix.errors import ModelError
from lifemix.families import family_named
from lifemix.models.base import Model
from lifemix.models.frailty.cure import Cure
from lifemix.models.frailty.model import Frailty
from lifemix.models.mixture import Mixture
from lifemix.reading.layout import Layout
from lifemix.reading.units import Reading, read
from lifemix.sample import Sample


@dataclass(frozen=True)
class Request:
    """The flags of `lifemix fit`, which are also the keys of a config's data set."""

    file: Path
    layout: Layout = field(default_factory=Layout)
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
            "--covariate goes with --frailty, or with --cure and one component; for groups, use --by": (
                self.covariates and (several or not (self.cure or self.frailty))
            ),
            "--components auto takes one family, and maximum likelihood": (
                self.components == "auto" and (len(self.families) > 1 or self.method != "mle")
            ),
            "--prior goes with --method bayes": self.priors and self.method != "bayes",
            f"--method {self.method} is for mixtures; leave out --frailty and --covariate": (
                self.method != "mle" and (self.frailty or self.covariates)
            ),
            "write each --prior as NAME=LAW(NUMBERS), as in 'shape=gamma(2, 1)'": any(
                "=" not in p for p in self.priors
            ),
            "--at takes finite times of 0 or more": not all(0 <= t < math.inf for t in self.at),
            "a covariate's name cannot hold a backtick; rename the column": "`" in "".join(self.covariates),
        }
        for fault in (fault for fault, found in faults.items() if found):
            raise ModelError(fault)
        self.model(1)

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Request":
        """From one flat mapping, in which the keys that are not the request's own describe the file."""
        own = {one.name for one in fields(cls)}
        layout = Layout.of(**{key: value for key, value in options.items() if key not in own})
        return cls(**{key: value for key, value in options.items() if key in own}, layout=layout)

    @property
    def families(self) -> list[str]:
        return (self.family or "weibull").split(",")

    @property
    def open(self) -> bool:
        """Whether the choice of model is ours."""
        return not (self.family or self.components or self.cure or self.frailty) and self.method == "mle"

    def _effects(self) -> list[tuple[str, str]]:
        """Each covariate's parameter and column. Without "scale=" or the like, it acts on the share that can fail."""
        parameters = [domain.name for domain in family_named(self.families[0]).domains] + ["cured", "mean", "size"]
        parts = [(text, *text.partition("=")) for text in self.covariates]
        usual = "mean" if self.frailty else "cured"
        return [(name, column) if sign and name in parameters else (usual, text) for text, name, sign, column in parts]

    def read(self) -> Reading:
        columns = list(dict.fromkeys(column for _, column in self._effects()))
        if self.by in columns:
            raise ModelError(f"{self.by!r} is the same throughout a group, so it cannot be a covariate too")
        return read(self.file, self.layout, columns, [self.by] if self.by else [])

    def model(self, labels: int) -> Model:
        formulas: dict[str, str] = {}
        for name, column in self._effects():
            formulas[name] = f"{formulas.get(name, '1')} + `{column}`"
        if self.frailty:
            return Frailty(self.frailty, self.families[0], zero=self.zero or "cure", covariates=formulas)
        if formulas:
            return Cure(self.families[0], covariates=formulas)
        k = self.components if isinstance(self.components, int) else None
        return Mixture(self.families, k or (len(self.families) if len(self.families) > 1 else labels), cure=self.cure)

    def usable(self, sample: Sample) -> tuple[Sample, list[str]]:
        """The sample without its labels if the model has no use for them, and what to tell the user about them."""
        if self.ignore_labels or not sample.labels:
            return sample.unlabelled(), []
        if self.frailty or self.covariates or self.components in (1, "auto"):
            return sample.unlabelled(), ["this model takes no labels, so the 'component' column was not used"]
        if len(sample.labels) == 1 and not self.components and len(self.families) == 1:
            return sample.unlabelled(), ["the 'component' column has one label, so it was not used"]
        if len(sample.labels) > 20:
            raise ModelError(
                f"the 'component' column has {len(sample.labels)} labels; say --ignore-labels, or use --by"
            )
        return sample, []
