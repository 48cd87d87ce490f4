"""One entry to every point estimator: a model and samples in, a solution for each out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, get_args

from lifemix.errors import ModelError
from lifemix.fitting.maximum_likelihood import Solver, check_starts
from lifemix.fitting.moments import by_moments
from lifemix.fitting.peak import Peak
from lifemix.fitting.ranks import by_least_squares
from lifemix.fitting.solution import Failure, FailureCause, Method, Solution
from lifemix.fitting.spacings import spacings
from lifemix.models.base import Model
from lifemix.models.mixture import Mixture
from lifemix.models.scoring import log_likelihood
from lifemix.sample import Sample

Spikes = Literal["test", "keep"]
"""Whether a narrow or small component must gain more than chance gives."""

_UNBOUNDED = "the likelihood is unbounded as the threshold nears the first failure, and has no maximum before it"
_NO_FAILURES = Failure(FailureCause.NO_FAILURES, "there are no failures")


def _by_spacings(model: Model, samples: Sequence[Sample], starts: int | None, penalised: bool) -> list[Solution]:
    """Under a threshold, tied failures share one spacing: a density at the first of them would be unbounded."""
    scored = [spacings(sample, grouped=isinstance(model, Mixture) and model.delayed) for sample in samples]
    return Solver(samples, scored, starts, "spacings", penalised).solutions(model)


def _log_likelihood(peak: Peak, sample: Sample) -> float:
    return log_likelihood(peak.likelihood.model.build(peak.coordinates, sample), sample)


def _rescue_threshold(failed: Solution, starts: int | None, penalised: bool) -> Solution:
    """Where the likelihood has no maximum short of the first failure, the product of spacings has one."""
    model, sample = failed.specification, failed.sample
    if not isinstance(model, Mixture) or sample.entry.any() or sample.weighted:
        message = f"{_UNBOUNDED}; leave the threshold out"
        return replace(failed, failure=Failure(FailureCause.UNBOUNDED_THRESHOLD, message))
    (spaced,) = _by_spacings(model, [sample], starts, penalised)
    if spaced.peak is None:
        return spaced
    (no_threshold,) = model.special_cases()
    (plain,) = Solver([sample], [sample], starts, failed.method, penalised).solutions(no_threshold.model)
    if plain.peak is None or _log_likelihood(spaced.peak, sample) >= _log_likelihood(plain.peak, sample):
        warning = f"{_UNBOUNDED}; this estimate maximises the product of spacings"
        return replace(spaced, warnings=[*spaced.warnings, warning])
    warning = f"{_UNBOUNDED}; spacings give no better fit than none"
    return replace(plain, specification=model, limits=[no_threshold.description, *plain.limits], warnings=[warning])


def _by_likelihood(
    model: Model, samples: Sequence[Sample], method: Method, starts: int | None, penalised: bool
) -> list[Solution]:
    solutions = Solver(samples, samples, starts, method, penalised).solutions(model)
    if not model.has_free_threshold:
        return solutions
    return [_rescue_threshold(solution, starts, penalised) if solution.failure else solution for solution in solutions]


def _check(samples: Sequence[Sample], model: Model, method: Method, starts: int | None, spikes: Spikes) -> None:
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


def estimate(
    samples: Sequence[Sample], model: Model, method: Method, starts: int | None, spikes: Spikes
) -> list[Solution]:
    """A solution for each sample. One without failures gets a failure, so that no replicate is lost."""
    _check(samples, model, method, starts, spikes)
    usable, penalised = [sample for sample in samples if sample.failures], spikes == "test"
    if isinstance(model, Mixture) and method in ("moments", "least-squares"):
        solutions = (by_moments if method == "moments" else by_least_squares)(model, usable, starts)
    elif method == "spacings":
        solutions = _by_spacings(model, usable, starts, penalised)
    else:
        solutions = _by_likelihood(model, usable, method, starts, penalised)
    in_turn = iter(solutions)
    return [
        next(in_turn) if sample.failures else Solution(sample, model, method, failure=_NO_FAILURES)
        for sample in samples
    ]
