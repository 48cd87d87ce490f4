"""`fit`: one entry to every point estimator."""

from collections.abc import Sequence
from typing import Any, get_args

from lifemix.errors import ModelError
from lifemix.families.base import Family
from lifemix.fitting.maximum_likelihood import Solver
from lifemix.fitting.moments import moment_fits
from lifemix.fitting.result import Fit, Method
from lifemix.fitting.spacings import spacings
from lifemix.models.base import Model
from lifemix.models.mixture import Mixture
from lifemix.reading.units import fittable
from lifemix.sample import Sample


def as_model(model: Model | type[Family] | str) -> Model:
    """A family alone stands for the mixture of one component."""
    return model if isinstance(model, Model) else Mixture(model)


def fit_many(
    samples: Sequence[Sample], model: Model | type[Family] | str, *, method: Method = "mle", starts: int | None = None
) -> list[Fit]:
    """`fit` for each sample, in one batch. A sample without failures gives a failed fit, so that none is lost."""
    model = as_model(model).bound_to(samples[0]) if samples else as_model(model)
    if method not in get_args(Method) or (starts is not None and starts < 1):
        raise ModelError(f"method must be one of {', '.join(get_args(Method))}, and starts must be 1 or more")
    if method != "mle" and not isinstance(model, Mixture):
        raise ModelError(f"the method {method!r} is for finite mixtures; fit a frailty model by maximum likelihood")
    for sample in samples:
        model.check(sample)
    usable = [sample for sample in samples if sample.failures]
    if method == "moments" and isinstance(model, Mixture):
        fits = iter(moment_fits(model, usable, starts))
    else:
        scored = [spacings(sample) for sample in usable] if method == "spacings" else usable
        fits = iter(Solver(usable, scored, starts, method).fits(model))
    return [next(fits) if s.failures else Fit(s, model, None, (), ["there are no failures"], method) for s in samples]


def fit(data: Any, model: Model | type[Family] | str, *, method: Method = "mle", starts: int | None = None) -> Fit:
    """Fit a model, such as `Mixture(Weibull, 2)` or just `Weibull`.

    `data` is a `Sample`, a file's path, a DataFrame, SciPy's `CensoredData`, or an array of failure times.

    `method` is "mle" (maximum likelihood), "em" (the same maximum by EM, which is slower), "spacings" (maximum product
    of spacings) or "moments". `starts` is the number of deterministic starting points: by default 6 for one component
    and 12 k^2 for k.
    """
    return fit_many([fittable(data, as_model(model).covariates)], model, method=method, starts=starts)[0]
