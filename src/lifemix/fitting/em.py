"""EM for a fixed number of components, with Varadhan and Roland's (2008) squared extrapolation."""

import numpy as np

from lifemix.arrays import Array
from lifemix.fitting.likelihood import Likelihood
from lifemix.fitting.optimise import Summit, maximise


def step(likelihood: Likelihood, x: Array, owner: Array, bounds: tuple[Array, Array], guess: Array) -> Array:
    """One iteration. Most families have no closed M-step, so Newton's method raises Q."""

    def expected(points: Array, member: Array) -> tuple[Array, Array]:
        return likelihood(points, owner[member], anchor=x[member])

    return maximise(expected, x, np.arange(len(x)), bounds, guess, newton=True, tolerance=1e-18, steps=3).x


def climb(likelihood: Likelihood, x: Array, owner: Array, bounds: tuple[Array, Array], exact: bool) -> Summit:
    """Short runs rank the starts, and an exact one goes on until the parameters stop moving."""
    lower, upper = (np.broadcast_to(bound, x.shape) for bound in bounds)
    x, guess = np.clip(x, lower, upper), likelihood.size[owner, None, None] * np.eye(x.shape[1])
    active = np.flatnonzero(np.isfinite(likelihood(x, owner, False)[0]))
    for _ in range(150 if exact else 6):
        if not len(active):
            break
        own = owner[active], (lower[active], upper[active]), guess[active]
        first = step(likelihood, x[active], *own)
        second = step(likelihood, first, *own)
        change, bend = first - x[active], second - 2 * first + x[active]
        length = np.clip(np.linalg.norm(change, axis=1) / (np.linalg.norm(bend, axis=1) + 1e-300), 1, 1e3)[:, None]
        leap = step(likelihood, np.clip(x[active] + 2 * length * change + length**2 * bend, *own[1]), *own)
        better = likelihood(leap, own[0], False)[0] >= likelihood(second, own[0], False)[0]
        x[active] = np.where(better[:, None], leap, second)
        active = active[np.abs(change).max(axis=1, initial=0) > 1e-8]
    # With no steps, this only measures the likelihood's own gradient and curvature at the ends.
    return maximise(likelihood, x, owner, (lower, upper), guess, newton=exact, tolerance=0.0, steps=0)
