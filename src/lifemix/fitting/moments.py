"""The method of moments: as many raw moments as free parameters, each set to the sample's."""

from collections.abc import Callable, Sequence

import numpy as np

from lifemix.arrays import Array
from lifemix.errors import DataError, ModelError
from lifemix.fitting.likelihood import Likelihood
from lifemix.fitting.search import Peak, batches
from lifemix.fitting.solution import Failure, FailureCause, Solution
from lifemix.models.mixture import Mixture
from lifemix.models.rows import Rows, survivors_at
from lifemix.models.sums import RowSums
from lifemix.sample import Sample

_SOLVED = 1e-9  # the largest error in the log of a moment

Residuals = Callable[[Array, Array], Array]


def _jacobian(residuals: Residuals, x: Array, owner: Array) -> Array:
    size = x.shape[1]
    moved = (x[:, None] + 1e-6 * np.array([1, -1])[:, None, None, None] * np.eye(size)).reshape(-1, size)
    ahead, behind = residuals(moved, np.tile(np.repeat(owner, size), 2)).reshape(2, len(x), size, size)
    slopes = (ahead - behind) / 2e-6
    return np.where(np.isfinite(slopes), slopes, 0.0).transpose(0, 2, 1)


def _solve(residuals: Residuals, x: Array, owner: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Levenberg and Marquardt's method from every start at once. Returns the ends, and their errors."""
    misses, damping = residuals(x, owner), np.full(len(x), 1e-2)
    active = np.flatnonzero(np.isfinite(misses).all(axis=1))
    matrices, pulls, moved = np.empty((*x.shape, x.shape[1])), np.empty((*x.shape, 1)), active
    for _ in range(200):
        if not len(active):
            break
        slopes = _jacobian(residuals, x[moved], owner[moved])
        matrices[moved] = slopes.transpose(0, 2, 1) @ slopes
        pulls[moved] = slopes.transpose(0, 2, 1) @ misses[moved, :, None]
        matrix = matrices[active]
        diagonal = np.einsum("bii->bi", matrix)
        diagonal += (damping[active] + 1e-15 * diagonal.sum(axis=1) + 1e-300)[:, None]
        move = -np.linalg.solve(matrix, pulls[active])[:, :, 0]
        trial = np.clip(x[active] + move / np.maximum(np.abs(move).max(axis=1, keepdims=True), 1), lower, upper)
        found = residuals(trial, owner[active])
        better = (found**2).sum(axis=1) < (misses[active] ** 2).sum(axis=1) * (1 - 1e-4)
        moved = active[better]
        x[moved], misses[moved] = trial[better], found[better]
        damping[active] *= np.where(better, 0.2, 8.0)
        active = active[(np.abs(misses[active]).max(axis=1) > _SOLVED / 100) & (damping[active] < 1e3)]
    return x, np.nan_to_num(np.abs(misses).max(axis=1), nan=np.inf)


@np.errstate(all="ignore")  # searches pass through parameters at which a moment does not exist
def _batch(model: Mixture, samples: Sequence[Sample], starts: int | None) -> list[Peak | None]:
    likelihood = Likelihood(model, samples)
    orders = range(1, len(likelihood.names) + 1)
    powers = [(sample.lower / sample.lower.max())[:, None] ** np.array(orders) for sample in samples]
    means = [sample.count @ own / sample.n for sample, own in zip(samples, powers, strict=True)]
    targets = np.log(means) + np.outer([np.log(sample.lower.max()) for sample in samples], orders)

    def formula(_: Rows, points: Array) -> list[Array]:
        return [np.log(model.moment(order, points)) for order in orders]

    log_moments = RowSums(formula, (model, "moments"), len(model.slots), len(orders), [survivors_at(np.ones(1))])

    def residuals(x: Array, owner: Array) -> Array:
        return log_moments(likelihood.coordinates(x, owner).T).T - targets[owner]

    coordinates = model.starts(samples, starts)
    owner = np.repeat(np.arange(len(samples)), coordinates.shape[1])
    x = np.nan_to_num(likelihood.point(coordinates.reshape(len(owner), -1), owner))
    x, errors = _solve(residuals, x, owner, likelihood.lower, likelihood.upper)
    peaks: list[Peak | None] = []
    for at, sample in enumerate(samples):
        roots = np.flatnonzero((owner == at) & (errors < _SOLVED))
        if not len(roots):
            peaks.append(None)
            continue
        scores = likelihood(x[roots], owner[roots], False)[0]
        best = roots[[scores.argmax()]]
        # The delta method on the log moments gives the estimate's covariance, whose inverse stands as the curvature.
        slopes, relative = _jacobian(residuals, x[best], owner[best])[0], powers[at] / means[at] - 1
        precision = slopes.T @ np.linalg.pinv((relative.T * sample.count) @ relative / sample.n**2) @ slopes
        peaks.append(
            Peak(likelihood, at, x[best[0]], scores.max(), True, 0.0, np.zeros(len(orders), dtype=bool), precision)
        )
    return peaks


def by_moments(model: Mixture, samples: Sequence[Sample], starts: int | None) -> list[Solution]:
    """Labels are not used. Of several solutions the likeliest is taken, and a sample with none has a failed fit."""
    if len(model.log_shares(np.zeros((1, len(model.slots))))) > len(model.parts) or all(
        s.fixed is not None for s in model.slots
    ):
        raise ModelError("the method of moments needs a free parameter, and no cured share, which has no moments")
    if not all(sample.exact.all() and not sample.entry.any() for sample in samples):
        raise DataError("the method of moments needs a complete sample; use maximum likelihood for this one")
    plain = [sample.unlabelled().collapsed() for sample in samples]
    peaks: dict[int, Peak | None] = {}
    for batch in batches(plain):
        peaks |= zip(batch, _batch(model, [plain[at] for at in batch], starts), strict=True)
    no_root = Failure(
        FailureCause.NO_ROOT,
        "no start led to a solution of the moment equations; they often have none, so try maximum likelihood",
    )
    return [
        Solution(sample.unlabelled(), model, "moments", peaks[at], None if peaks[at] else no_root)
        for at, sample in enumerate(samples)
    ]
