"""`fit`: one entry to every point estimator."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, get_args

from lifemix.errors import ModelError
from lifemix.families.base import Family
from lifemix.fitting.maximum_likelihood import Solver, check_starts
from lifemix.fitting.moments import moment_fits
from lifemix.fitting.ranks import least_squares_fits
from lifemix.fitting.result import Fit, Method
from lifemix.fitting.spacings import spacings
from lifemix.models.base import Model
from lifemix.models.competing import Competing
from lifemix.models.covariates.regression import Regression, bound, needed
from lifemix.models.mixture import Mixture
from lifemix.reading.entry import fittable
from lifemix.sample import Sample

Spikes = Literal["test", "keep"]


def as_model(model: Model | type[Family] | str) -> Model:
    """A family alone stands for the mixture of one component."""
    return model if isinstance(model, Model) else Mixture(model)


def _by_spacings(model: Model, samples: Sequence[Sample], starts: int | None, wary: bool, why: str = "") -> list[Fit]:
    scored = [spacings(sample, grouped=bool(why) or getattr(model, "delayed", False)) for sample in samples]
    fits = Solver(samples, scored, starts, "spacings", wary).fits(model)
    for one in fits:
        one.warnings += [why] * bool(why and one.status != "failed")
    return fits


def _with_threshold(model: Model, found: Fit, starts: int | None, wary: bool) -> Fit:
    """The likelihood is unbounded as the threshold nears the first failure. A maximum short of that serves, if any."""
    if found.status != "failed":
        return found
    why = (
        "the likelihood is unbounded as the threshold nears the first failure, and has no maximum before it; "
        "this estimate maximises the product of spacings"
    )
    if isinstance(model, Regression) or found.sample.entry.any() or found.sample.weighted:
        found.warnings[0] = why.replace("this estimate maximises the product of spacings", "leave the threshold out")
        return found
    spaced = _by_spacings(model, [found.sample], starts, wary, why)[0]
    (case,) = model.special_cases()
    plain = Solver([found.sample], [found.sample], starts, found.method, wary).fits(case.model)[0]
    if "failed" in (spaced.status, plain.status) or spaced.log_likelihood >= plain.log_likelihood:
        return spaced
    warnings = [why.replace("this estimate maximises the product of spacings", "spacings give no better fit than none")]
    limits = [case.description, *plain.limits]
    return Fit(found.sample, model, plain.solution, limits, warnings, found.method, plain.search)


def fit_many(
    samples: Sequence[Sample],
    model: Model | type[Family] | str,
    *,
    method: Method = "mle",
    starts: int | None = None,
    spikes: Spikes = "test",
) -> list[Fit]:
    """`fit` for each sample, in one batch. A sample without failures gives a failed fit, so that none is lost."""
    model = bound(as_model(model), samples[0]) if samples else as_model(model)
    if method not in get_args(Method):
        raise ModelError(f"method must be one of {', '.join(get_args(Method))}, not {method!r}")
    check_starts(starts)
    if spikes not in get_args(Spikes):
        raise ModelError(f'spikes must be "test" or "keep", not {spikes!r}')
    if method != "mle" and not isinstance(model, Mixture):
        raise ModelError(f"the method {method!r} is for finite mixtures without covariates; use maximum likelihood")
    if method not in ("mle", "em") and any(sample.weighted for sample in samples):
        raise ModelError(f"the method {method!r} takes no weights; use maximum likelihood")
    for sample in samples:
        model.check(sample)
    usable, wary = [sample for sample in samples if sample.failures], spikes == "test"
    if isinstance(model, Mixture) and method in ("moments", "least-squares"):
        found = (moment_fits if method == "moments" else least_squares_fits)(model, usable, starts)
        for one in found:
            one.likeliest = partial(fit, one.sample, model, starts=starts, spikes=spikes)
    elif method == "spacings":
        found = _by_spacings(model, usable, starts, wary)
    else:
        found = Solver(usable, usable, starts, method, wary).fits(model)
        if any(slot.domain.name == "threshold" and slot.fixed is None for slot in model.slots):
            found = [_with_threshold(model, one, starts, wary) for one in found]
    fits = iter(found)
    return [next(fits) if s.failures else Fit(s, model, None, (), ["there are no failures"], method) for s in samples]


def fit(
    data: Any,
    model: Model | type[Family] | str,
    *,
    method: Method = "mle",
    starts: int | None = None,
    spikes: Spikes = "test",
) -> Fit:
    """Fit a model, such as `Mixture(Weibull, 2)` or just `Weibull`.

    `data` is a `Sample`, a file's path, a DataFrame, SciPy's `CensoredData`, or an array of failure times.

    `method` is "mle" (maximum likelihood), "em" (the same maximum by EM, which is slower), "spacings" (maximum product
    of spacings), "moments" or "least-squares". `starts` is the number of deterministic starting points: by default 6
    for one component and 12 k^2 for k. A narrow or small component must gain more than chance gives, unless `spikes`
    is "keep": that gives the highest maximum that passes the guard, which is what a paper means by its estimate.
    """
    sample = fittable(data, needed(model := as_model(model)), isinstance(model, Competing))
    return fit_many([sample], model, method=method, starts=starts, spikes=spikes)[0]
