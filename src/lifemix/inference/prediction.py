"""The s-th failure among m future units. Given the parameters, P(Y <= y) is the beta integral I_F(y)(s, m - s + 1)."""

from collections.abc import Callable
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lifemix.arrays import Array
from lifemix.errors import ModelError
from lifemix.estimate import tails

_DRAWS = 1000


class Prediction(NamedTuple):
    """Equal-tailed bounds. One is infinite if too many of the units may never fail."""

    low: Any
    median: Any
    high: Any


def ranks(future: ArrayLike, order: ArrayLike) -> tuple[Array, Array]:
    m, s = np.broadcast_arrays(np.asarray(future, dtype=float), np.asarray(order, dtype=float))
    if not ((s >= 1) & (s <= m) & np.isfinite(m) & (m == np.round(m)) & (s == np.round(s))).all():
        raise ModelError(f"the order must be a whole number from 1 to the number of future units, not {s} of {m}")
    return m, s


def order_cdf(failed: Array, future: Array, order: Array) -> Array:
    """P(Y <= y) from F(y). `future` and `order` run along the last axis. The first and the last have closed forms."""
    first, last = order == 1, (order == future) & (order > 1)
    between, by_query = ~first & ~last, np.moveaxis(failed, -1, 0)
    found, m, s = np.empty(by_query.shape), *(own.reshape(-1, *[1] * (failed.ndim - 1)) for own in (future, order))
    with np.errstate(divide="ignore"):
        found[first] = -np.expm1(m[first] * np.log1p(-by_query[first]))
        found[last] = np.exp(m[last] * np.log(by_query[last]))
    if between.any():
        from scipy.special import betainc

        found[between] = betainc(s[between], (m - s + 1)[between], by_query[between])
    return np.moveaxis(found, 0, -1)


@np.errstate(divide="ignore")
def equally_likely(value: Array, ends: Callable[[float], tuple[Array, Array]], level: float) -> Array:
    """Values of positive quantities, as (values, quantities), whose central shares are the intervals that `ends` gives.

    Between four levels, their logs are linear in the normal score.
    """
    levels, normal = [0.5, 0.8, 0.95, 1 - min(1 - level, 0.05) / 10], NormalDist()
    lows, highs = np.array([ends(own) for own in levels]).transpose(1, 0, 2)
    table = np.vstack([np.minimum.accumulate([value, *lows])[:0:-1], np.maximum.accumulate([value, *highs])])
    knots = np.array([normal.inv_cdf(tails(own)[1]) for own in levels])
    scores = [normal.inv_cdf((at + 0.5) / _DRAWS) for at in range(_DRAWS)]
    return np.exp([np.interp(scores, np.r_[-knots[::-1], 0, knots], own) for own in np.log(table).clip(-690, 690).T]).T


def from_hazards(times: Array, spent: Array, future: int, order: int, level: float) -> Prediction:
    """From equally likely cumulative hazards at some times, which are joined by straight lines on Weibull paper."""
    knots, logs = np.log(times), np.log(spent)

    def cdf(y: Array, _: Array) -> Array:
        at = np.clip(np.searchsorted(knots, np.log(y)), 1, len(knots) - 1)
        share = np.minimum((np.log(y) - knots[at - 1]) / (knots[at] - knots[at - 1]), 1.0)
        failed = -np.expm1(
            -np.exp(np.minimum(logs[:, at - 1] + share * np.maximum(logs[:, at] - logs[:, at - 1], 0), 690))
        )
        return order_cdf(failed, *np.full((len(y), 2), [future, order], dtype=float).T).mean(axis=0)

    low, high = tails(level)
    return Prediction(*quantiles(cdf, np.array([low, 0.5, high]), np.full(3, np.median(times))).tolist())


def quantiles(cdf: Callable[[Array, Array], Array], shares: Array, guess: Array) -> Array:
    """Solve cdf(y, which) = shares, all at once.

    On Weibull paper these functions are nearly straight, so the secant method takes a few steps. It is kept within a
    bracket, which is found by ever longer strides.
    """

    def height(log_time: Array, which: Array) -> Array:
        share = np.clip(cdf(np.exp(log_time), which), 1e-300, 1 - 1e-16)
        return np.log(np.log1p(-share) / np.log1p(-shares[which]))

    x, active = np.log(guess), np.arange(len(shares))
    low, high = np.full(len(x), -np.inf), np.full(len(x), np.inf)
    last_x, last_y = np.full(len(x), np.nan), np.full(len(x), np.nan)
    for step in range(200):
        now, y = x[active], height(x[active], active)
        low[active], high[active] = np.where(y < 0, now, low[active]), np.where(y < 0, high[active], now)
        with np.errstate(all="ignore"):  # a level or missing secant is replaced below
            move = -y * (now - last_x[active]) / (y - last_y[active])
            middle = (low[active] + high[active]) / 2
        stride = 0.5 * 2.0 ** min(step, 9)
        secant = now + np.clip(move, -4 * stride, 4 * stride)
        inside = (secant >= low[active]) & (secant <= high[active]) & (step < 12 or step % 3 > 0)
        last_x[active], last_y[active] = now, y
        x[active] = np.clip(
            np.where(inside, secant, np.where(np.isfinite(middle), middle, now - np.sign(y) * stride)), -690, 690
        )
        active = active[
            np.abs(x[active] - now) > np.where(inside, 1e-7, 1e-10)
        ]  # a secant step far overstates the error left
        if not len(active):
            break
    return np.where(x >= 690, np.inf, np.exp(x))
