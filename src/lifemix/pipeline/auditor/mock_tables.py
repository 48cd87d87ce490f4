"""Honest mock simulation tables, from designs like the thesis's. This uses NumPy and SciPy alone.

A component has a rate a and a shape b: S = (1 + a t)^-b for a Pareto, and S = (1 - a t)^b for a finite range.
The constants are the mock author's habits: they are plausible choices, and no rule of the audit depends on them.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from lifemix.pipeline.auditor.mock import MockSample, as_text

Numbers = Any
EXPONENTIAL, PARETO, RANGE = 0, 1, -1
"""The families. A Pareto and a finite range are both S = (1 + sign a t) ** (-sign b), with these signs."""
SHIFTED, TENFOLD = "estimates shifted by 2 standard errors", "variances 10 times too small"
TARGETS = {SHIFTED: 0.9, TENFOLD: 0.95}
"""The share of such series that the audit aims to catch."""
ESTIMATES, VARIANCES = 0, 1
"""The two rows of each cell."""

_GRADIENT_STEP, _HESSIAN_STEP = 1e-6, 1e-4
"""The steps of central differences, on the unbounded scale."""
_IMPOSSIBLE = 1e6
"""The loss where the data are impossible, since the optimiser needs a finite one."""
_GRADIENT_TOLERANCE = 1e-4
_LEAST_CURVATURE, _LARGEST_GRADIENT = 1e-3, 1e-2
"""The author takes the end of a search for a maximum if it is so curved and so level."""
_PRIOR_DRAWS = 3000
_SHARE_OF_MEANS = 0.3
"""Of the authors who could print means, the share who do."""
_VARIANCES_BESIDE_MEANS = {"stated": 0.4, "across": 0.4, "of the mean": 0.2}
_LOG_BOX_WIDTH, _BOX_SIDES = (-3.5, 0.5), (0.3, 1)
"""A Bayes author's box has a log-uniform width in logs, and each of its sides reaches a uniform share of that."""


class MockCell(NamedTuple):
    n: int
    stop: float | None = None
    """The time at which the test ends, under type I censoring."""
    failures: int | None = None
    """The failure at which it ends, under type II."""


class Box(NamedTuple):
    """Where a Bayes author cuts off the priors of the rates and shapes, in logs."""

    low: Numbers
    high: Numbers


Estimator = Callable[["TableDesign", MockSample, Box, np.random.Generator], tuple[Numbers, Numbers]]
"""It gives the estimates and their variances."""


class TableDesign(NamedTuple):
    family: int
    truth: tuple[float, ...]
    """(a), (a, b) or (a1, b1, a2, b2, p)."""
    cells: list[MockCell]
    estimator: Estimator
    labelled: bool = True
    averages: tuple[int, ...] = ()
    """The numbers of replicates that an author may average, where that is quick."""
    variances: bool = True
    ridges: bool = False
    """Whether the author prints a search that found no maximum, wherever it stopped. Otherwise it is drawn again."""

    @property
    def is_mixture(self) -> bool:
        return len(self.truth) > 2

    @property
    def is_bayes(self) -> bool:
        return self.estimator is _bayes

    @property
    def symbols(self) -> list[str]:
        return ["a1", "b1", "a2", "b2", "p"] if self.is_mixture else ["a", "b"][: len(self.truth)]


def _draw(design: TableDesign, cell: MockCell, fixed_groups: bool, random: np.random.Generator) -> MockSample:
    truth, sign = np.array(design.truth), design.family
    group = np.zeros(cell.n, dtype=np.intp)
    if design.is_mixture:
        uniform = (np.arange(cell.n) + 0.5) / cell.n if fixed_groups else random.random(cell.n)
        group = (uniform > truth[-1]).astype(np.intp)
    cumulative_hazard = random.standard_exponential(cell.n)
    if design.family == EXPONENTIAL:
        life = cumulative_hazard / truth[0]
    else:
        rate, shape = truth[2 * group], truth[2 * group + 1]
        life = sign * np.expm1(sign * cumulative_hazard / shape) / rate
    end = np.sort(life)[cell.failures - 1] if cell.failures else cell.stop or np.inf
    return MockSample(np.minimum(life, end), life <= end, group)


def _log_likelihood(design: TableDesign, data: MockSample, points: Numbers) -> Numbers:
    """At each row of `points`. The arrays inside are (points, groups, units)."""
    a, b, sign = points[:, 0:4:2, None], points[:, 1:4:2, None], design.family
    weights = np.c_[points[:, 4], 1 - points[:, 4]][..., None] if design.is_mixture else 1
    base = np.maximum(1 + sign * a * data.time, 0)
    survival = base ** (-sign * b) * weights
    density = np.where(base > 0, survival * a * b / base, 0)
    if_failed = density[:, data.group, np.arange(len(data.time))] if design.labelled else density.sum(axis=1)
    return np.log(np.where(data.failed, if_failed, survival.sum(axis=1))).sum(axis=1)


def _rate(_: TableDesign, data: MockSample, *__: Any) -> tuple[Numbers, Numbers]:
    """The exponential's maximum-likelihood estimate, in closed form."""
    rate = np.array([data.failed.sum() / data.time.sum()])
    return rate, rate**2 / data.failed.sum()


def _natural(z: Numbers) -> Numbers:
    """From rows with the logs of the rates and shapes, and the logit of any weight."""
    return np.c_[np.exp(z[:, :4]), special.expit(z[:, 4:])]


def _search(design: TableDesign, data: MockSample, *_: Any) -> tuple[Numbers, Numbers]:
    """A local search from the truth, which stops where it does, and the inverse information there."""
    size = len(design.truth)

    def loss_and_gradient(z: Numbers) -> tuple[float, Numbers]:
        steps = _GRADIENT_STEP * np.eye(size)
        losses = -_log_likelihood(design, data, _natural(np.vstack([z, z + steps, z - steps])))
        if not np.isfinite(losses).all():
            return _IMPOSSIBLE, np.zeros(size)
        return losses[0], (losses[1 : size + 1] - losses[size + 1 :]) / (2 * _GRADIENT_STEP)

    def gradient(z: Numbers) -> Numbers:
        return loss_and_gradient(z)[1]

    start = np.r_[np.log(design.truth[:4]), special.logit(design.truth[4:])]
    z = optimize.minimize(loss_and_gradient, start, jac=True, method="BFGS", options={"gtol": _GRADIENT_TOLERANCE}).x
    differences = [gradient(z + step) - gradient(z - step) for step in _HESSIAN_STEP * np.eye(size)]
    hessian = np.array(differences) / (2 * _HESSIAN_STEP)
    hessian = (hessian + hessian.T) / 2
    estimate = _natural(z[None])[0]
    is_maximum = np.linalg.eigvalsh(hessian)[0] > _LEAST_CURVATURE and np.abs(gradient(z)).max() < _LARGEST_GRADIENT
    is_unbounded = design.family == RANGE and estimate[1:4:2].min() < 1  # the density is then infinite at its end
    if is_unbounded or not (is_maximum or design.ridges):
        return estimate, np.full(size, np.nan)
    slopes = np.r_[estimate[:4], estimate[4:] * (1 - estimate[4:])]
    return estimate, np.abs(np.diag(np.linalg.pinv(hessian))) * slopes**2


def _bayes(design: TableDesign, data: MockSample, box: Box, random: np.random.Generator) -> tuple[Numbers, Numbers]:
    """The posterior means and variances, by Monte Carlo integration of Jeffreys's prior within the author's box."""
    points = np.c_[np.exp(random.uniform(box.low, box.high, (_PRIOR_DRAWS, 4))), random.random(_PRIOR_DRAWS)]
    weights = special.softmax(_log_likelihood(design, data, points))
    means = weights @ points
    return means, weights @ (points - means) ** 2


_SIZES = (30, 50, 100)
_TYPE_2 = [MockCell(n, failures=r) for n, r in ((30, 10), (30, 30), (50, 30), (50, 50), (100, 60), (100, 100))]
_PARETOS = (0.03, 1, 3, 2, 0.5)


def _type_1(*stops: float | None) -> list[MockCell]:
    return [MockCell(n, stop) for stop in stops for n in _SIZES]


DESIGNS = {
    "exponential, type I": TableDesign(EXPONENTIAL, (0.7,), _type_1(2, 30), _rate, averages=(10, 50, 100, 1000)),
    "exponential, type II": TableDesign(EXPONENTIAL, (0.8,), _TYPE_2, _rate, averages=(10, 50, 100, 1000)),
    "exponential, never censored": TableDesign(
        EXPONENTIAL, (0.7,), _type_1(100, 200), _rate, averages=(100, 1000, 1000)
    ),
    "three estimates alone": TableDesign(EXPONENTIAL, (0.7,), _type_1(None), _rate, averages=(100,), variances=False),
    "one Pareto": TableDesign(PARETO, (1, 4), _type_1(30, 100), _search),
    "one finite range": TableDesign(RANGE, (1, 5), _TYPE_2, _search),
    "two Paretos, labelled": TableDesign(PARETO, _PARETOS, _type_1(30, 100), _search, averages=(20,)),
    "two finite ranges, labelled": TableDesign(RANGE, (0.1, 2, 0.6, 3, 0.5), _type_1(None), _search),
    "two Paretos, unlabelled": TableDesign(PARETO, _PARETOS, _type_1(30, 100), _search, labelled=False),
    "two Paretos, unlabelled, any stop": TableDesign(
        PARETO, _PARETOS, _type_1(30, 100), _search, labelled=False, ridges=True
    ),
    "two close Paretos, unlabelled": TableDesign(
        PARETO, (2, 5, 3, 7, 0.5), _type_1(0.05, 0.1), _search, labelled=False, ridges=True
    ),
    "Bayes, labelled": TableDesign(PARETO, _PARETOS, _type_1(30, 100), _bayes),
    "Bayes, unlabelled": TableDesign(PARETO, _PARETOS, _type_1(30, 100), _bayes, labelled=False),
}


class MockTable(NamedTuple):
    values: Numbers
    """As (cells, 2, symbols), with the rows `ESTIMATES` and `VARIANCES` in each cell."""
    replicates: int
    """The number of samples behind each entry."""
    truncates: bool

    def printed(self) -> Numbers:
        """The values as texts of three digits."""
        return np.vectorize(lambda value: as_text(value, None, self.truncates, digits=3))(self.values)


def _usable_fit(
    design: TableDesign, cell: MockCell, fixed_groups: bool, box: Box, random: np.random.Generator
) -> Numbers:
    """The estimates and variances of one sample. A sample that gives no variance is drawn again."""
    while True:
        fit = np.array(design.estimator(design, _draw(design, cell, fixed_groups, random), box, random))
        if np.isfinite(fit).all() and fit.all():
            return fit


def _box(design: TableDesign, random: np.random.Generator) -> Box:
    log_truth = np.log(design.truth[:4])
    width = np.exp(random.uniform(*_LOG_BOX_WIDTH))
    below, above = width * random.uniform(*_BOX_SIDES, (2, len(log_truth)))
    return Box(log_truth - below, log_truth + above)


@np.errstate(all="ignore")  # a search may try parameters that overflow
def honest(design: TableDesign, random: np.random.Generator) -> MockTable:
    """One author's habits hold for the whole table: fixed groups or not, one sample or a mean, and a box."""
    replicates, variance_kind = 1, "stated"
    if design.averages and random.random() < _SHARE_OF_MEANS:
        replicates = int(random.choice(design.averages))
    fixes_groups, truncates = (random.random(2) < 0.5).tolist()
    if replicates > 1:
        variance_kind = random.choice(list(_VARIANCES_BESIDE_MEANS), p=list(_VARIANCES_BESIDE_MEANS.values()))
    box, values = _box(design, random), []
    for cell in design.cells:
        fits = np.array(
            [_usable_fit(design, cell, fixes_groups and design.labelled, box, random) for _ in range(replicates)]
        )
        estimates = fits[:, ESTIMATES]
        variances = fits[:, VARIANCES].mean(axis=0) if variance_kind == "stated" else estimates.var(axis=0, ddof=1)
        if variance_kind == "of the mean":
            variances = variances / replicates
        values.append([estimates.mean(axis=0), variances])
    return MockTable(np.array(values), replicates, truncates)


class FaultyTable(NamedTuple):
    fault: str
    row: int
    """The row that the fault spoils: `ESTIMATES` or `VARIANCES`."""
    table: MockTable


def planted(design: TableDesign, table: MockTable, random: np.random.Generator) -> Iterator[FaultyTable]:
    """The table with each fault in turn."""
    estimates, variances = table.values.transpose(1, 0, 2)
    sizes = np.array([[cell.n] for cell in design.cells])
    arbitrary_factor = 10 ** (random.choice([-1, 1]) * random.uniform(0.5, 4))
    faults = {
        SHIFTED: (ESTIMATES, estimates + 2 * np.sqrt(variances)),
        TENFOLD: (VARIANCES, variances / 10),
        "a variance divided by n once more": (VARIANCES, variances / sizes),
        "a standard error printed for a variance": (VARIANCES, np.sqrt(variances)),
        "rows for another n": (VARIANCES, variances[::-1]),
        "an arbitrary factor": (VARIANCES, variances * arbitrary_factor),
    }
    for fault, (row, spoilt) in faults.items():
        if design.variances or row == ESTIMATES:
            values = table.values.copy()
            values[:, row] = spoilt
            yield FaultyTable(fault, row, table._replace(values=values))
