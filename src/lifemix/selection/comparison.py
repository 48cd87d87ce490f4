"""Several models of one sample, ranked by BIC."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lifemix.errors import LifemixError, ModelError
from lifemix.families.base import FAMILIES, Family
from lifemix.fitting.maximum_likelihood import Solver
from lifemix.models.base import Model
from lifemix.models.competing import Competing
from lifemix.models.covariates.regression import needed_columns, with_covariates_of
from lifemix.models.mixture import Mixture
from lifemix.reading.entry import fittable
from lifemix.results.entry import as_model
from lifemix.results.fit import Fit
from lifemix.sample import UNLABELLED, Sample
from lifemix.text.blocks import Block, Described

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MIXED = ("exponential", "weibull", "lognormal")
_FIRMNESS = {10: "very strongly", 6: "strongly", 2: "moderately"}  # Kass and Raftery's (1995) grades of a gap in BIC


def candidates(sample: Sample) -> Iterator[Model]:
    """A family whose range ends is left out: its likelihood is not regular, and BIC flatters it in small samples."""
    families, k = [family for family in FAMILIES.values() if family.end is None], len(sample.labels)
    cures = (False, True) if not sample.failed.all() else (False,)
    if k > 1:  # labels add terms to the likelihood, so only models that have them can be compared
        if (sample.component[~sample.failed] == UNLABELLED).all():  # a unit that has not failed has no mode
            yield from (Competing(name, k) for name in _MIXED)
            yield Competing("weibull", k, shared="shape")
        yield from (Mixture(family, k) for family in families)
        yield from (Mixture(name, k, cure=True) for name in _MIXED if True in cures)
        yield from (Mixture(name, k, shared=[domain.name for domain in FAMILIES[name].domains]) for name in _MIXED)
        return
    yield from map(Mixture, families)
    yield from (Mixture(name, cure=True) for name in _MIXED if True in cures)
    if sample.failures >= 6:
        yield from (Mixture(name, 2) for name in _MIXED)
        yield Competing("weibull", 2)
        yield from (Mixture("weibull", 2, cure=True),) * (True in cures)
    if sample.failures >= 9:
        yield Mixture("weibull", 3)


def _competes(fit: Fit) -> bool:
    return fit.specification.labels_are_modes


def _grade(gap: float) -> str:
    return next((word for least, word in _FIRMNESS.items() if gap >= least), "barely")


def _same(one: Fit, other: Fit) -> bool:
    """Whether one has merely run to the other, or is the same model under another name."""
    alike = bool(one.limits) or one.free_parameters == other.free_parameters
    return alike and abs(one.log_likelihood - other.log_likelihood) < 1e-4


def _structure(fit: Fit) -> tuple[Any, ...]:
    found = fit.model.typical()
    return (
        len(found.to_dict()["components"]),
        bool(found.sf(np.inf) > 0),
        bool(getattr(fit.specification, "shared", 0)),
        _competes(fit),
    )


class Comparison(Described):
    """`fits` has the least BIC first and the failed ones last. `best` is the first."""

    def __init__(self, fits: Sequence[Fit]) -> None:
        # Of two names for one model, the first that was given comes first.
        keys = [math.inf if fit.status == "failed" else fit.bic + 1e-5 * at for at, fit in enumerate(fits)]
        self.fits = [fits[at] for at in sorted(range(len(fits)), key=keys.__getitem__)]
        self.best = self.fits[0]

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.fits)} models: {self.verdict()}>"

    def verdict(self) -> str:
        """Which model the data support, and how firmly. A rival that has merely run to the best one does not count."""
        best = self.best
        if best.status == "failed":
            return "No candidate has an estimate."
        rivals = [fit for fit in self.fits[1:] if fit.status != "failed" and not _same(fit, best)]
        if not rivals:
            return f"Only '{best.title}' has an estimate of its own, so the data cannot test it."

        def against(rival: Fit) -> str:
            return f"{_grade(gap := rival.bic - best.bic)} over '{rival.title}' (BIC lower by {gap:.1f})"

        text = f"The data favour '{best.title}': {against(rivals[0])}"
        other = next((fit for fit in rivals if _structure(fit) != _structure(best)), rivals[0])
        text += f", and {against(other)}, the best with another structure." if other is not rivals[0] else "."
        if rivals[0].bic - best.bic < 2:
            text += " They do not settle the choice between the first two, so take care beyond the times seen."
        by_aic = min((best, *rivals), key=lambda fit: fit.aic)
        return text + f" AIC prefers '{by_aic.title}'." * (by_aic is not best) + self._mixed_or_competing()

    def _mixed_or_competing(self) -> str:
        split = [fit for fit in self.fits if fit.status != "failed" and _structure(fit)[0] > 1]
        risks, mixture = (next((fit for fit in split if _competes(fit) == kind), None) for kind in (True, False))
        if not risks or not mixture or split[0].bic > self.best.bic + 6:
            return ""
        gap = abs(mixture.bic - risks.bic)
        if _same(risks, mixture):
            told = f"These data cannot tell the two apart: '{risks.title}' and '{mixture.title}' are the same fit."
        elif gap < 2:
            told = f"These data cannot tell the two apart: BIC differs by {gap:.1f}."
        else:
            told = f"These data favour {'competing risks' if split[0] is risks else 'a mixture'} {_grade(gap)}"
            told += f" (BIC lower by {gap:.1f}), though only through the shapes of the families."
        return (
            " In a mixture each unit is open to one way of failing only. Under competing risks every unit is open to "
            f"all, and fails by the first, so removing one mode leaves its units to the others. {told} "
            "What you know of how the units fail should decide."
        )

    def rows(self) -> list[dict[str, Any]]:
        """One per model, as JSON. `note` has the limit of a boundary fit, or why there is no estimate."""
        return [
            {"model": fit.title, "parameters": fit.free_parameters, "status": fit.status}
            | {key: None if fit.status == "failed" else getattr(fit, key) for key in ("log_likelihood", "aic", "bic")}
            | {"note": fit.warnings[0] if fit.status == "failed" else "; ".join(fit.limits)}
            for fit in self.fits
        ]

    def blocks(self, times: Sequence[float] = ()) -> list[Block]:
        def number(value: float | None, origin: float = 0.0) -> str:
            return "" if value is None else f"{value - origin:z.2f}"

        rows = self.rows()
        table = [
            {
                "model": row["model"],
                "parameters": str(row["parameters"]),
                "log-likelihood": number(row["log_likelihood"]),
            }
            | {"AIC": number(row["aic"]), "BIC": number(row["bic"]), "BIC - best": number(row["bic"], rows[0]["bic"])}
            | {"status": row["status"]}
            for row in rows
        ]
        failures: dict[str, list[str]] = {}
        for row in (row for row in rows if row["status"] == "failed"):
            failures.setdefault(row["note"], []).append(row["model"])
        notes = [Block("text", f"{', '.join(models)}: {why}.") for why, models in failures.items()]
        if any(row["status"] == "boundary" for row in rows):
            notes.append(Block("text", "A boundary fit has run to a limit, which is often a simpler model."))
        return [Block("text", self.verdict()), Block("table", "", table), *notes]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each model's BIC and AIC above the least."""
        from lifemix.plots.answers import ranking

        return ranking(self.rows(), ax)


def compare(
    data: Any,
    models: Sequence[Model | type[Family] | str] | None = None,
    *,
    starts: int | None = None,
    progress: Callable[[str, int, int], None] = lambda *_: None,
) -> Comparison:
    """Fit each model by maximum likelihood, and rank them. One that fails is listed with its cause.

    By default the models are each family, two and three components, competing risks, and a cured share.
    """
    given = None if models is None else list(map(as_model, models))
    sample = fittable(data, list(dict.fromkeys(name for model in given or () for name in needed_columns(model))))
    sample = sample.by_mode() if given is None or any(model.labels_are_modes for model in given) else sample
    sample = sample.unlabelled() if len(sample.labels) == 1 and models is None else sample
    solver, fits = Solver([sample], [sample], starts), list[Fit]()
    for at, model in enumerate(asked := list(candidates(sample)) if given is None else given):
        progress("fitting the candidates", at, len(asked))
        try:
            (ready := with_covariates_of(model, sample)).check(sample)
            fits += map(Fit.of, solver.solutions(ready))
        except (LifemixError, np.linalg.LinAlgError) as error:
            fits.append(Fit(sample, model, None, warnings=[str(error)]))
    if not fits:
        raise ModelError("give at least one model to compare")
    return Comparison(fits)
