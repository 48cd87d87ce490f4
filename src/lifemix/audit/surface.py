"""A model's likelihood as a function of named parameters, of which a paper may print only some."""

from collections.abc import Callable, Mapping

import numpy as np

from lifemix.arrays import Array
from lifemix.distribution import Distribution
from lifemix.fitting.likelihood import Likelihood
from lifemix.fitting.optimise import curvature
from lifemix.fitting.search import Peak, Search, all_maxima, climb
from lifemix.inference.targets import Parameters, unbounded
from lifemix.results.fit import Fit

_FIRST = np.zeros(1, dtype=int)
Values = Mapping[str, float]


class Surface:
    def __init__(self, fit: Fit) -> None:
        self.sample, self.model = fit.sample, getattr(fit.specification, "plain", fit.specification)
        self._likelihood = Likelihood(self.model, [fit.sample.collapsed()])
        self._bounds, self._metric = (
            (self._likelihood.lower, self._likelihood.upper),
            np.eye(len(self._likelihood.names)),
        )
        with np.errstate(all="ignore"):
            self._home = np.nan_to_num(self._likelihood.point(self.model.starts([fit.sample], 2)[0, -1:], _FIRST))[0]
        self.scales = self.build(self._home).parameter_scales()
        if fit.status != "failed" and set(fit.parameters) == set(self.scales):
            self._home = self.place(fit.parameters)[0]
            if np.isfinite(matrix := self._curvature(self._home)).all():
                sizes, axes = np.linalg.eigh(matrix)
                self._metric = axes / np.sqrt(np.maximum(np.abs(sizes), 0.3))

    def coordinates(self, x: Array) -> Array:
        """The model's own, which unlike x do not depend on the sample."""
        return self._likelihood.coordinates(x[None], _FIRST)[0]

    def build(self, x: Array) -> Distribution:
        return self.model.build(self.coordinates(x), self.sample)

    def height(self, x: Array) -> float:
        inside = np.isfinite(x).all() and (x >= self._bounds[0] - 1e-9).all() and (x <= self._bounds[1] + 1e-9).all()
        return float(self._likelihood(x[None], _FIRST, False)[0][0]) * self.sample.weight_unit if inside else -np.inf

    def _curvature(self, x: Array) -> Array:
        lower, upper = (end[None] for end in self._bounds)
        return curvature(
            self._likelihood, x[None], _FIRST, lower, upper, self._likelihood.size[0] * np.eye(len(x))[None]
        )[0]

    def _unbounded(self, values: Values) -> Array:
        return np.array([unbounded(np.float64(value), self.scales[name]) for name, value in values.items()])

    @np.errstate(all="ignore")
    def place(self, values: Values) -> tuple[Array, Callable[[Values], Array]]:
        """The likeliest point with these values, or NaN if there is none; and the like for values next to them."""
        from scipy.optimize import minimize

        wanted, x, count = self._unbounded(values), self._home.copy(), len(values)
        evaluate = Parameters({name: self.scales[name] for name in values}).on(self._likelihood)

        def linear(point: Array) -> tuple[Array, Array]:
            """The values there, and the step that changes them at the least cost in likelihood."""
            seen, slopes = evaluate(np.tile(point, (count, 1)), np.arange(count))
            slopes = np.nan_to_num(slopes, posinf=0, neginf=0) @ self._metric
            sizes = np.maximum(np.linalg.norm(slopes, axis=1), 1e-300)
            return seen, self._metric @ np.linalg.pinv(slopes / sizes[:, None], 1e-4) / sizes

        def settled(point: Array) -> Array:
            for _ in range(60):
                seen, inverse = linear(point)
                step = np.nan_to_num(inverse @ (wanted - seen), posinf=0, neginf=0)
                point = np.clip(point + step / max(np.abs(step).max() / 3, 1), *self._bounds)
                if np.abs(step).max() < 1e-9:
                    break
            return point

        if not count or not np.isfinite(wanted).all():
            return x + (np.nan if count else 0), lambda _: x + (np.nan if count else 0)
        x = settled(x)
        if len(
            free := np.linalg.svd(evaluate(np.tile(x, (count, 1)), np.arange(count))[1] @ self._metric)[2][
                np.linalg.matrix_rank(linear(x)[1]) :
            ]
        ):
            origin, moves = x, self._metric @ free.T
            best = minimize(
                lambda z: min(-self.height(settled(origin + moves @ z)), 1e100),
                np.zeros(len(free)),
                method="BFGS",
                options={"gtol": 1e-2, "maxiter": 15, "eps": 1e-5},
            )
            x = settled(origin + moves @ best.x)
        seen, inverse = linear(x)
        shares = [own for name, own in values.items() if name.startswith("weight") or name == "cured"]
        if np.abs(seen - wanted).max() > 1e-3 and abs(sum(shares) - 1) > 0.05 * len(shares) and not self.spiked(x):
            x = x + np.nan
        return x, lambda near: x + inverse @ (self._unbounded(near) - seen)

    def spiked(self, x: Array) -> bool:
        return bool(self._likelihood.collapsed(x[None], _FIRST)[0])

    def fit_at(self, x: Array) -> Fit:
        """As if that were the maximum. Off one, programs take the information by the parameters, not their logs."""
        (value,), (slopes,) = self._likelihood(x[None], _FIRST)
        matrix = self._curvature(x) + np.diag(slopes * [domain.scale == "log" for domain in self._likelihood.domains])
        return Fit(self.sample, self.model, Peak(self._likelihood, 0, x, value, True, 0.0, x != x, matrix))

    def climbed(self, x: Array) -> Peak | None:
        """The maximum that a climb from there reaches, if it ends."""
        x = climb(self._likelihood, x[None], _FIRST, self._bounds, False).x
        (x,), (value,), (rise,), (matrix,) = climb(self._likelihood, x, _FIRST, self._bounds, True)
        doubt = float(self._likelihood.doubts(x[None], _FIRST)[0])
        found = Peak(self._likelihood, 0, x, float(value), bool(rise < 1e-6), doubt, x != x, matrix)
        return found if np.isfinite(value) and found.stationary else None

    def rank(self, peak: Peak) -> int:
        """Its place among the maxima that we find and that are no spikes, from 1."""
        others = all_maxima(self.model, self._likelihood.samples[0], Search(wary=False), 12)
        return 1 + sum(not own.collapsed and own.value > peak.value + 1e-3 for own in others)
