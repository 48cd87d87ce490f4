"""EM for a fixed number of components, sped up by SQUAREM (Varadhan and Roland, 2008).

One cycle takes two EM steps from x, to x1 and x2. With r = x1 - x and v = x2 - 2 x1 + x, it extrapolates to
x + 2 a r + a^2 v, where a = |r| / |v|, and takes one more EM step from there. If that is no better than x2, x2 is kept,
so the likelihood never falls.
"""

import numpy as np

from lifemix.arrays import TINY, Array
from lifemix.fitting.likelihood import Likelihood
from lifemix.fitting.optimise import Optima, maximise

_M_STEPS, _M_TOLERANCE = 3, 1e-18  # of Newton's method on Q: never stopped early, so that each EM step is nearly exact
_ROUGH_CYCLES, _MOST_CYCLES = 6, 150
_STEP_LENGTHS = 1, 1e3  # the least gives x2 itself
_SETTLED = 1e-8  # the largest move of an element of x in one EM step


def step(likelihood: Likelihood, x: Array, owner: Array, bounds: tuple[Array, Array], guess: Array) -> Array:
    """One iteration. Most families have no closed M-step, so Newton's method raises Q."""

    def expected(points: Array, row: Array) -> tuple[Array, Array]:
        return likelihood(points, owner[row], anchor=x[row])

    return maximise(
        expected, x, np.arange(len(x)), bounds, guess, newton=True, tolerance=_M_TOLERANCE, steps=_M_STEPS
    ).x


def _cycle(
    likelihood: Likelihood, x: Array, owner: Array, bounds: tuple[Array, Array], guess: Array
) -> tuple[Array, Array]:
    """The next points, and r."""
    x1 = step(likelihood, x, owner, bounds, guess)
    x2 = step(likelihood, x1, owner, bounds, guess)
    r, v = x1 - x, x2 - 2 * x1 + x
    a = np.clip(np.linalg.norm(r, axis=1) / (np.linalg.norm(v, axis=1) + TINY), *_STEP_LENGTHS)[:, None]
    extrapolated = step(likelihood, np.clip(x + 2 * a * r + a**2 * v, *bounds), owner, bounds, guess)
    is_better = likelihood(extrapolated, owner, False)[0] >= likelihood(x2, owner, False)[0]
    return np.where(is_better[:, None], extrapolated, x2), r


def by_em(likelihood: Likelihood, x: Array, owner: Array, bounds: tuple[Array, Array], exact: bool) -> Optima:
    """A `Maximiser`. Short runs rank the starts, and an exact one goes on until the parameters stop moving."""
    lower, upper = (np.broadcast_to(bound, x.shape) for bound in bounds)
    x, guess = np.clip(x, lower, upper), likelihood.rough_information(owner)
    active = np.flatnonzero(np.isfinite(likelihood(x, owner, False)[0]))
    for _ in range(_MOST_CYCLES if exact else _ROUGH_CYCLES):
        if not len(active):
            break
        x[active], move = _cycle(likelihood, x[active], owner[active], (lower[active], upper[active]), guess[active])
        active = active[np.abs(move).max(axis=1, initial=0) > _SETTLED]
    # With no steps, this only measures the likelihood's own gradient and curvature where EM ended.
    return maximise(likelihood, x, owner, (lower, upper), guess, newton=exact, tolerance=0.0, steps=0)
