"""`fit`: one entry to every point estimator."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from lifemix.families.base import Family
from lifemix.fitting.estimators import Spikes, estimate
from lifemix.fitting.solution import Method
from lifemix.models.base import Model
from lifemix.models.covariates.regression import needed_columns, with_covariates_of
from lifemix.models.mixture import Mixture
from lifemix.reading.entry import fittable
from lifemix.results.fit import Fit
from lifemix.sample import Sample


def as_model(model: Model | type[Family] | str) -> Model:
    """A family alone stands for the mixture of one component."""
    return model if isinstance(model, Model) else Mixture(model)


def fit_many(
    samples: Sequence[Sample],
    model: Model | type[Family] | str,
    *,
    method: Method = "mle",
    starts: int | None = None,
    spikes: Spikes = "test",
) -> list[Fit]:
    """`fit` for each sample, in one batch. A sample without failures gives a failed fit, so that none is lost."""
    model = with_covariates_of(as_model(model), samples[0]) if samples else as_model(model)
    fits = [Fit.of(solution) for solution in estimate(samples, model, method, starts, spikes)]
    if method in ("moments", "least-squares"):  # these maximise no likelihood, so their intervals are those of one
        for each in fits:
            each.likeliest = partial(fit, each.sample, model, starts=starts, spikes=spikes)
    return fits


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
    model = as_model(model)
    sample = fittable(data, needed_columns(model), model.labels_are_modes)
    return fit_many([sample], model, method=method, starts=starts, spikes=spikes)[0]
