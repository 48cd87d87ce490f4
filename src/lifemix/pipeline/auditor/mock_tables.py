"""Honest mock simulation tables, from designs like the thesis's. This uses NumPy and SciPy alone.

A component has a rate a and a shape b: S = (1 + a t)^-b for a Pareto, and S = (1 - a t)^b for a finite range.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from lifemix.pipeline.auditor.mock import as_text

Numbers = Any
PARETO, RANGE = 1, -1
SHIFTED, TENFOLD = "estimates shifted by 2 standard errors", "variances 10 times too small"
TARGETS = {SHIFTED: 0.9, TENFOLD: 0.95}
"""The share of such series that must be caught."""


class Design(NamedTuple):
    """`truth` is (a), (a, b) or (a1, b1, a2, b2, p). A cell is a sample size, a censoring time and a last failure."""

    sign: int
    truth: tuple[float, ...]
    cells: list[tuple[int, float | None, int | None]]
    estimator: Callable[["Design", "Data", Any], tuple[Numbers, Numbers]]
    labelled: bool = True
    averages: tuple[int, ...] = ()
    """The numbers of replicates that an author may average, where that is quick."""
    variances: bool = True
    ridges: bool = False
    """Whether the author prints a search that found no maximum, wherever it stopped. Otherwise it is drawn again."""

    @property
    def symbols(self) -> list[str]:
        return ["a1", "b1", "a2", "b2", "p"] if len(self.truth) == 5 else ["a", "b"][: len(self.truth)]


class Data(NamedTuple):
    time: Numbers
    failed: Numbers
    group: Numbers


def _draw(design: Design, cell: int, fixed: bool, random: np.random.Generator) -> Data:
    (n, stop, last), x = design.cells[cell], np.array(design.truth)
    second = ((np.arange(n) + 0.5) / n if fixed else random.random(n)) > x[4] if len(x) == 5 else np.zeros(n)
    spent, group = random.standard_exponential(n), np.asarray(second, dtype=np.intp)
    life = spent if len(x) == 1 else design.sign * np.expm1(design.sign * spent / x[2 * group + 1])
    life = life / x[2 * group]
    end = np.sort(life)[last - 1] if last else stop or np.inf
    return Data(np.minimum(life, end), life <= end, group)


def _log_likelihood(design: Design, data: Data, x: Numbers) -> Numbers:
    """`x` has a row per point."""
    a, b = x[:, 0:4:2, None], x[:, 1:4:2, None]
    base = np.maximum(1 + design.sign * a * data.time, 0)
    survival = base ** (-design.sign * b) * (np.c_[x[:, 4], 1 - x[:, 4]][..., None] if x.shape[1] == 5 else 1)
    density = np.where(base > 0, survival * a * b / base, 0)
    own = density[:, data.group, np.arange(len(data.time))] if design.labelled else density.sum(axis=1)
    return np.log(np.where(data.failed, own, survival.sum(axis=1))).sum(axis=1)


def _rate(_: Design, data: Data, __: Any) -> tuple[Numbers, Numbers]:
    rate = np.array([data.failed.sum() / data.time.sum()])
    return rate, rate**2 / data.failed.sum()


def _natural(z: Numbers) -> Numbers:
    return np.c_[np.exp(z[:, :4]), special.expit(z[:, 4:])]


def _search(design: Design, data: Data, _: Any) -> tuple[Numbers, Numbers]:
    """A local search from the truth, which stops where it does, and the inverse information there."""
    size = len(design.truth)
    moves = np.eye(size)

    def loss(z: Numbers) -> tuple[float, Numbers]:
        values = -_log_likelihood(design, data, _natural(np.vstack([z, z + 1e-6 * moves, z - 1e-6 * moves])))
        slope = (values[1 : size + 1] - values[size + 1 :]) / 2e-6
        return (values[0], slope) if np.isfinite(values).all() else (1e6, np.zeros(size))

    start = np.r_[np.log(design.truth[:4]), special.logit(design.truth[4:])]
    z = optimize.minimize(loss, start, jac=True, method="BFGS", options={"gtol": 1e-4}).x
    hessian = np.array([loss(z + 1e-4 * move)[1] - loss(z - 1e-4 * move)[1] for move in moves]) / 2e-4
    x, hessian = _natural(z[None])[0], (hessian + hessian.T) / 2
    solved = np.linalg.eigvalsh(hessian)[0] > 1e-3 and np.abs(loss(z)[1]).max() < 1e-2
    if not (solved or design.ridges) or (design.sign == RANGE and x[1:4:2].min() < 1):  # then there is no maximum
        return x, np.full(size, np.nan)
    return x, np.abs(np.diag(np.linalg.pinv(hessian))) * np.r_[x[:4], x[4:] * (1 - x[4:])] ** 2


def _bayes(design: Design, data: Data, box: tuple[Numbers, np.random.Generator]) -> tuple[Numbers, Numbers]:
    """Monte Carlo integration of Jeffreys's prior, between limits that are the author's own."""
    (low, high), random = box
    x = np.c_[np.exp(random.uniform(low, high, (3000, 4))), random.random(3000)]
    logs = _log_likelihood(design, data, x)
    weights = special.softmax(logs)
    return weights @ x, weights @ (x - weights @ x) ** 2


_SIZES = (30, 50, 100)
_TYPE_2: list[Any] = [(n, None, r) for n, r in ((30, 10), (30, 30), (50, 30), (50, 50), (100, 60), (100, 100))]
_PARETOS = (0.03, 1, 3, 2, 0.5)


def _type_1(*stops: float | None) -> list[tuple[int, float | None, int | None]]:
    return [(n, stop, None) for stop in stops for n in _SIZES]


DESIGNS = {
    "exponential, type I": Design(0, (0.7,), _type_1(2, 30), _rate, averages=(10, 50, 100, 1000)),
    "exponential, type II": Design(0, (0.8,), _TYPE_2, _rate, averages=(10, 50, 100, 1000)),
    "exponential, never censored": Design(0, (0.7,), _type_1(100, 200), _rate, averages=(100, 1000, 1000)),
    "three estimates alone": Design(0, (0.7,), _type_1(None), _rate, averages=(100,), variances=False),
    "one Pareto": Design(PARETO, (1, 4), _type_1(30, 100), _search),
    "one finite range": Design(RANGE, (1, 5), _TYPE_2, _search),
    "two Paretos, labelled": Design(PARETO, _PARETOS, _type_1(30, 100), _search, averages=(20,)),
    "two finite ranges, labelled": Design(RANGE, (0.1, 2, 0.6, 3, 0.5), _type_1(None), _search),
    "two Paretos, unlabelled": Design(PARETO, _PARETOS, _type_1(30, 100), _search, labelled=False),
    "two Paretos, unlabelled, any stop": Design(PARETO, _PARETOS, _type_1(30, 100), _search, False, ridges=True),
    "two close Paretos, unlabelled": Design(
        PARETO, (2, 5, 3, 7, 0.5), _type_1(0.05, 0.1), _search, labelled=False, ridges=True
    ),
    "Bayes, labelled": Design(PARETO, _PARETOS, _type_1(30, 100), _bayes),
    "Bayes, unlabelled": Design(PARETO, _PARETOS, _type_1(30, 100), _bayes, labelled=False),
}


class Table(NamedTuple):
    """`values` are (cells, 2, symbols): the estimates, and the variances beside them."""

    values: Numbers
    replicates: int
    truncates: bool

    def printed(self) -> Numbers:
        return np.vectorize(lambda value: as_text(value, None, self.truncates, 3))(self.values)


def _fits(design: Design, cell: int, fixed: bool, box: Any, random: np.random.Generator) -> Iterator[Numbers]:
    """A sample that gives no variance is drawn again."""
    while True:
        fit = np.array(design.estimator(design, _draw(design, cell, fixed, random), (box, random)))
        if np.isfinite(fit).all() and fit.all():
            yield fit


@np.errstate(all="ignore")  # a search may try parameters that overflow
def honest(design: Design, random: np.random.Generator) -> Table:
    """One author's habits hold for the whole table: fixed groups or not, one sample or a mean, and a box."""
    replicates = int(random.choice(design.averages)) if design.averages and random.random() < 0.3 else 1
    fixed, truncates = (random.random(2) < 0.5).tolist()
    bracket = random.choice(["stated", "across", "of the mean"], p=[0.4, 0.4, 0.2]) if replicates > 1 else "stated"
    logs = np.log(design.truth[:4])
    box = logs + np.exp(random.uniform(-3.5, 0.5)) * random.uniform(0.3, 1, (2, len(logs))) * [[-1], [1]]
    values = []
    for cell in range(len(design.cells)):
        fits = _fits(design, cell, fixed and design.labelled, box, random)
        found = np.array([next(fits) for _ in range(replicates)])
        spread = found[:, 1].mean(axis=0) if bracket == "stated" else found[:, 0].var(axis=0, ddof=1)
        values.append([found[:, 0].mean(axis=0), spread / (replicates if bracket == "of the mean" else 1)])
    return Table(np.array(values), replicates, truncates)


def planted(design: Design, table: Table, random: np.random.Generator) -> Iterator[tuple[str, int, Table]]:
    """Each fault, the row that it spoils (0 for estimates, 1 for variances), and the table with it."""
    estimates, variances = table.values.transpose(1, 0, 2)
    sizes = np.array([[n] for n, *_ in design.cells])
    faults = {
        SHIFTED: (0, estimates + 2 * np.sqrt(variances)),
        TENFOLD: (1, variances / 10),
        "a variance divided by n once more": (1, variances / sizes),
        "a standard error printed for a variance": (1, np.sqrt(variances)),
        "rows for another n": (1, variances[::-1]),
        "an arbitrary factor": (1, variances * 10 ** (random.choice([-1, 1]) * random.uniform(0.5, 4))),
    }
    for fault, (row, spoilt) in faults.items():
        if design.variances or not row:
            values = table.values.copy()
            values[:, row] = spoilt
            yield fault, row, table._replace(values=values)
