"""Profile-likelihood intervals: the least and the greatest that a quantity takes where the deviance is small enough.

Each end is a climb of the quantity against a wall in the deviance, by the exponential method of multipliers. Climbs
begin on every hill of the likelihood that reaches into the region, so an interval spans all of them.
"""

from typing import NamedTuple

import numpy as np

from lifemix.arrays import Array
from lifemix.families.domains import Shape
from lifemix.fitting.likelihood import Likelihood
from lifemix.fitting.optimise import curvature, maximise
from lifemix.inference.targets import Evaluate, Target

_REACH = 3.0  # in logs: how far from the hills a component's shape is followed, since spikes lie beyond
_OPEN = 2.5  # in logs: an end that gets this far and never meets the wall has none


class Reached(NamedTuple):
    """Each quantity's ends on its unbounded scale, and the points where the climbs stopped."""

    low: Array
    high: Array
    points: Array


class Chart:
    """One model's likelihood of the sample, with its hills."""

    def __init__(self, likelihood: Likelihood, hills: Array, pull: Array | None = None, plain: bool = False) -> None:
        """`pull` is a gradient to add near the first hill, which makes up for thinning. `plain` has no tilt."""
        self.likelihood, model, sample = likelihood, likelihood.model, likelihood.samples[0]
        # Under heavy censoring a location is told by how many units failed, and takes up none of their times.
        tilt = model.location_adjustment(sample) * sample.failures / sample.n * (not plain)
        self.tilted = float(min(np.abs(tilt).sum(), max(sample.failures - 1.5, 0)))
        self._tilt = likelihood.by_point(tilt[:, None] * self.tilted / max(np.abs(tilt).sum(), 1e-9), np.zeros(1, int))[
            0
        ]
        self._pull, self._origin = pull, hills[0]
        capped = np.array([model.split and isinstance(domain, Shape) for domain in likelihood.domains], dtype=bool)
        self.lower = np.where(capped, np.maximum(hills.min(axis=0) - _REACH, likelihood.lower), likelihood.lower)
        self.upper = np.where(capped, np.minimum(hills.max(axis=0) + _REACH, likelihood.upper), likelihood.upper)
        owner, bounds = np.zeros(len(hills), dtype=int), (self.lower, self.upper)
        guess = likelihood.size[owner, None, None] * np.eye(hills.shape[1])
        if self._tilt.any():
            hills = maximise(self.score, hills, owner, bounds, guess, newton=False, tolerance=1e-7, steps=60).x
        self.hills, self.heights = hills, self.score(hills, owner)[0]
        lower, upper = (np.broadcast_to(own, hills.shape) for own in bounds)
        found = curvature(self.score, hills, owner, lower, upper, guess)
        sizes, axes = np.linalg.eigh(np.where(np.isfinite(found).all(axis=(1, 2), keepdims=True), found, guess))
        self.information = (axes * np.maximum(np.abs(sizes), 0.3)[:, None]) @ axes.transpose(0, 2, 1)

    def score(self, x: Array, owner: Array) -> tuple[Array, Array]:
        value, gradient = self.likelihood(x, np.zeros(len(x), dtype=int))
        if self._pull is not None:
            near = np.tanh(x - self._origin)
            value, gradient = value + near @ self._pull, gradient + (1 - near**2) * self._pull
        return value + x @ self._tilt, gradient + self._tilt

    @np.errstate(all="ignore")  # a point far outside the region scores -inf
    def _push(
        self,
        evaluate: Evaluate,
        x: Array,
        which: Array,
        sign: Array,
        hill: Array,
        floor: Array,
        top: float,
        held: Array | bool,
    ) -> tuple[Array, Array]:
        """From each start, the furthest value and its point. `floor` is the least log-likelihood allowed."""
        (first, slopes), information = evaluate(x, which), self.information[hill]
        slopes = np.nan_to_num(slopes, posinf=0, neginf=0)
        error = np.sqrt(np.einsum("ij,ij->i", slopes, np.linalg.solve(information, slopes[:, :, None])[:, :, 0]))
        error, root = np.where(error > 1e-12, error, 1.0), np.sqrt(2 * (top - floor))
        error = np.where(np.abs(first) < 700, error, 1.0)
        weight, values, excess = 1 / (2 * root), first.copy(), np.zeros(len(x))
        bounds = np.where(held, x, self.lower), np.where(held, x, self.upper)

        def objective(points: Array, at: Array) -> tuple[Array, Array]:
            (score, gradient), (value, slope) = self.score(points, at), evaluate(points, which[at])
            z, wall = (value - first[at]) / error[at] / 4, weight[at] * np.exp(2 * (floor[at] - score))
            total = sign[at] * 4 * np.arcsinh(z) - wall
            found = (sign[at] / error[at] / np.hypot(1, z))[:, None] * slope + 2 * wall[:, None] * gradient
            return np.where(np.isfinite(total + found.sum(axis=1)), total, -np.inf), found

        start, x, active = x, x.copy(), np.flatnonzero(sign * first < 700)
        for _ in range(5):
            if not len(active):
                break
            own, guess = (bounds[0][active], bounds[1][active]), information[active] / root[active, None, None]
            x[active] = maximise(objective, x[active], active, own, guess, newton=False, tolerance=2e-4, steps=40).x
            values[active] = evaluate(x[active], which[active])[0]
            excess[active] = 2 * (floor[active] - self.score(x[active], active)[0])
            weight[active] *= np.exp(np.clip(excess[active], -5, 5))
            active = active[
                (np.abs(excess[active]) > 0.1)
                & (np.abs(values[active] - first[active]) < 15 * np.maximum(error[active], 1))
            ]
        # The multiplier is the slope of the end by the deviance, which corrects for a small miss of the wall.
        stretch = error * np.hypot(1, (values - first) / error / 4)
        values = values - sign * np.where(np.abs(excess) < 0.5, weight * excess * stretch, 0.0)
        endless = (excess < -0.5) & (np.abs(values - first) > _OPEN * np.maximum(error / 4, 1))
        endless &= sign * first > -5  # a start at the opposite limit has far to go before it meets any wall
        missed = ~(np.abs(excess + 0 * values) < 0.5) & ~endless & (np.abs(first) < 700)
        if len(at := np.flatnonzero(missed)):
            inside = (excess < 0) & (sign * values > sign * first)
            begin = np.where(inside[:, None], x, start)[at]
            values[at], x[at] = self._walk(
                lambda points, own: evaluate(points, which[at[own]]),
                begin,
                (sign * error)[at],
                root[at],
                top,
                (bounds[0][at], bounds[1][at]),
                information[at],
            )
        return np.where(endless | (sign * values >= 700), sign * np.inf, values), x

    def _walk(
        self,
        evaluate: Evaluate,
        x: Array,
        stride: Array,
        root: Array,
        top: float,
        bounds: tuple[Array, Array],
        information: Array,
    ) -> tuple[Array, Array]:
        """Where the profile levels off near the wall, a push swings across it. This brackets the wall from inside."""

        def depth(points: Array) -> Array:
            return np.sqrt(2 * np.maximum(top - self.score(points, root)[0], 0))

        active = np.arange(len(x))
        (near, slopes), near_depth = evaluate(x, active), depth(x)
        origin, (far, far_depth, aim, slack) = near.copy(), np.full((4, len(x)), np.nan)

        def objective(points: Array, at: Array) -> tuple[Array, Array]:
            (score, gradient), (value, slope) = self.score(points, at), evaluate(points, at)
            z = (value - aim[at]) / slack[at]
            total, found = score - z * z / 2, gradient - (z / slack[at])[:, None] * slope
            return np.where(np.isfinite(total + found.sum(axis=1)), total, -np.inf), found

        for _ in range(10):
            share = np.clip((root - near_depth) / (far_depth - near_depth), 0.2, 0.8)
            step = np.where(np.isnan(far), stride + (near - origin) / 2, np.nan_to_num(share, nan=0.5) * (far - near))
            aim[:], slack[:] = near + step, np.maximum(np.abs(step), np.abs(stride) / 2) / 8
            steep = np.nan_to_num(slopes / slack[:, None], posinf=0, neginf=0)[active]
            guess, own = information[active] + steep[:, :, None] * steep[:, None], [end[active] for end in bounds]
            point = maximise(
                objective, x[active], active, (own[0], own[1]), guess, newton=False, tolerance=1e-3, steps=25
            ).x
            (value, slope), reached = evaluate(point, active), depth(point)
            gain, good = (value - near[active]) / step[active], reached < root[active] + 0.03
            outside, kept = active[~good], active[good & (gain > 0)]
            far[outside], far_depth[outside] = np.where(gain > 0, value, aim[active])[~good], reached[~good]
            for whole, new in ((x, point), (near, value), (slopes, slope), (near_depth, reached)):
                whole[kept] = new[good & (gain > 0)]
            if not len(active := active[(np.abs(reached - root[active]) > 0.03) & (~good | (gain > 0.05))]):
                break
        share = np.nan_to_num(np.clip((root - near_depth) / (far_depth - near_depth), 0, 1))
        endless = (
            np.isnan(far)
            & (near_depth < root - 0.1)
            & (np.abs(near - origin) > _OPEN * np.maximum(np.abs(stride) / 4, 1))
        )
        return np.where(endless, stride * np.inf, near + share * np.nan_to_num(far - near)), x

    def reach(
        self, target: Target, top: float, deviance: Array, cloud: Array | None = None, held: Array | bool = False
    ) -> Reached:
        """Climbs begin on each hill inside the region, and at the best point of a `cloud` of others inside it."""
        evaluate, count, floor = target.on(self.likelihood), len(target.scales), top - deviance / 2
        signs = np.array([-1.0, 1.0])
        hill, side, which = np.nonzero((self.heights[:, None, None] > floor) & np.ones((1, 2, 1), dtype=bool))
        x = self.hills[hill]
        if cloud is not None and len(cloud) and len(hill):
            with np.errstate(all="ignore"):
                seen = evaluate(np.tile(cloud, (count, 1)), np.repeat(np.arange(count), len(cloud)))[0]
            inside = self.score(cloud, hill)[0] > floor[:, None] - 1.5
            best = np.where(inside, signs[:, None, None] * np.nan_to_num(seen.reshape(count, -1)), -np.inf).argmax(
                axis=2
            )
            more = np.nonzero(inside.any(axis=1) & np.ones((2, 1), dtype=bool))
            x, hill = np.vstack([x, cloud[best[more]]]), np.r_[hill, np.zeros(len(more[0]), dtype=int)]
            side, which = np.r_[side, more[0]], np.r_[which, more[1]]
        ends = np.full((2, count), -np.inf)
        if len(x):
            values, x = self._push(evaluate, x, which, signs[side], hill, floor[which], top, held)
            np.fmax.at(ends, (side, which), signs[side] * values)
        return Reached(-ends[0], ends[1], x)
