"""Run a design: one row per cell, estimator, replicate and quantity."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import count, permutations, product
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from lifemix.arrays import Array
from lifemix.derived.stress_strength import stress_strength
from lifemix.errors import DataError, FitError, ImproperPosteriorError
from lifemix.estimators.bayes.posterior import posterior
from lifemix.estimators.fitting import fit_many
from lifemix.estimators.result import Fit, Method
from lifemix.families.exponential import Exponential
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.sample import Sample
from lifemix.simulation.boxes import box_name, box_posteriors
from lifemix.simulation.design import RELIABILITY, Cell, Design, model_of
from lifemix.simulation.replicates import replicate
from lifemix.simulation.schemes import draw_sample

if TYPE_CHECKING:
    import pandas as pd

NODES, DRAWS = 80, 2400  # docs/simulation.md has the errors that these leave
_UNITS = 100_000  # in a batch of samples
Row = dict[str, Any]


class Drawn(NamedTuple):
    samples: list[Sample]
    seed: int


def _draw(design: Design, cell: Cell, random: np.random.Generator) -> Drawn:
    populations = filter(None, (design.truth, design.stress))
    return Drawn(
        [draw_sample(one, cell.n, cell.scheme, cell.labels, random) for one in populations], int(random.integers(2**62))
    )


def _suffix(at: int, k: int) -> str:
    return f"[{at + 1}]" * (k > 1)


@lru_cache(4)  # the truth is asked for at every replicate
def _log_medians(model: MixtureDistribution) -> Array:
    return np.log(np.minimum([part.median() for part in model.components], 1e300))


def _places(truth: MixtureDistribution, fitted: MixtureDistribution) -> tuple[int, ...]:
    """Which true component each fitted one stands for: by its label, or else by the nearest medians in one family."""
    if all(fitted.labels):
        return tuple(int(str(label)) - 1 for label in fitted.labels)
    if len(truth.components) == 1:
        return (0,)
    true, found = _log_medians(truth), _log_medians(fitted)

    def cost(places: tuple[int, ...]) -> tuple[int, float]:
        pairs = zip(fitted.components, places, strict=True)
        strangers = sum(not isinstance(part, type(truth.components[at]) | Exponential) for part, at in pairs)
        return strangers, float(((found - true[list(places)]) ** 2).sum())

    return min(permutations(range(len(true)), len(found)), key=cost)


def _aligned(truth: MixtureDistribution, fitted: MixtureDistribution) -> dict[str, str | float]:
    """For each true parameter, the fitted one's name, or else its value in the limit. NaN is a lost component's."""
    k, found = len(truth.components), dict.fromkeys(truth.parameter_values(), cast("str | float", math.nan))
    found |= {name: 0.0 for name in found if name.startswith("weight")} | {"cured": "cured" if fitted.cured else 0.0}
    for own, (at, part) in enumerate(zip(_places(truth, fitted), fitted.components, strict=True)):
        mine, theirs = _suffix(own, len(fitted.components)), _suffix(at, k)
        found[f"weight{theirs}"] = f"weight{mine}" if mine else float(fitted.weights[0])
        same = type(part) is type(truth.components[at])  # if not, a Pareto family has become an exponential
        found |= {name + theirs: name + mine if same else math.inf for name in truth.components[at].parameter_values()}
    return found


def _point_row(design: Design, fits: Sequence[Fit]) -> Row:
    statuses = {fit.status for fit in fits}
    row: Row = {"status": next(status for status in ("failed", "boundary", "converged") if status in statuses)}
    if row["status"] == "failed":
        return row
    if design.stress:
        return row | {f"estimate/{RELIABILITY}": stress_strength(*(fit.model for fit in fits))}
    fit, parameters = fits[0], fits[0].parameters
    aligned = _aligned(design.truth, cast("MixtureDistribution", fits[0].model))
    try:
        errors = fit.standard_errors()
    except FitError:
        errors = {}
    for symbol, quantity in design.quantities.items():
        source = aligned[quantity.parameter]
        value = parameters[source] if isinstance(source, str) else source
        error = errors.get(str(source))
        row[f"estimate/{symbol}"] = quantity.of(value)
        # Without information about a parameter, its stated variance is infinite.
        row[f"variance/{symbol}"] = (
            math.inf if error is None else (error / (value**2 if quantity.reciprocal else 1)) ** 2
        )
    return row


def _point_rows(design: Design, method: Method, batch: list[Drawn]) -> Iterator[Row]:
    models = [design.model, *([model_of(design.stress, [])] if design.stress else [])]
    fits = [
        fit_many([one.samples[at] for one in batch], m, method=method, starts=design.starts)
        for at, m in enumerate(models)
    ]
    return (_point_row(design, group) for group in zip(*fits, strict=True))


def _bayes_rows(design: Design, prior: str, batch: list[Drawn]) -> Iterator[Row]:
    for (sample,), seed in batch:
        try:
            found = posterior(
                sample, design.model, design.priors[prior], nodes=NODES, draws=DRAWS, seed=seed, attempts=2
            )
        except (DataError, ImproperPosteriorError):
            yield {"status": "failed"}
            continue
        aligned = _aligned(design.truth, found.model)
        row: Row = {"status": found.status if found.status == "converged" else "unconverged"}
        for symbol, quantity in design.quantities.items():
            source = str(aligned[quantity.parameter])
            row |= {
                f"estimate/{symbol}": found.mean(source, quantity.function),
                f"variance/{symbol}": found.risk(source, quantity.function),
            }
        yield row


def _box_rows(design: Design, batch: list[Drawn]) -> dict[str, list[Row]]:
    rows: dict[str, list[Row]] = {box_name(factor): [] for factor in design.boxes}
    for (sample,), seed in batch:
        found = box_posteriors(sample, design.model, design.truth, design.boxes, np.random.default_rng(seed))
        for own, (points, weights) in zip(rows.values(), found, strict=True):
            own.append({"status": "converged" if weights.any() else "failed"})
            for symbol, quantity in design.quantities.items() if weights.any() else ():
                mean = weights @ (values := quantity.function(points[quantity.parameter]))
                own[-1] |= {f"estimate/{symbol}": mean, f"variance/{symbol}": weights @ (values - mean) ** 2}
    return rows


class Task(NamedTuple):
    """One estimator of one cell. `number` is its place among all of the design's."""

    number: int
    estimator: str
    prior: str


def _tasks(design: Design) -> Iterator[tuple[Cell, bool, list[Task]]]:
    """For each cell, the tasks that sample a posterior and those that do not, which differ in their replicates."""
    numbers = count()
    for cell in design.cells:
        groups: dict[bool, list[Task]] = {}
        for estimator in design.estimators:
            slow = design.needs_sampler(cell, estimator)
            priors = list(design.priors)[: 1 if slow else None] if estimator == "bayes" else [""]
            groups.setdefault(slow, []).extend(Task(next(numbers), estimator, prior) for prior in priors)
            for factor in design.boxes if estimator == "bayes" else ():
                groups.setdefault(True, []).append(Task(next(numbers), estimator, box_name(factor)))
        yield from ((cell, slow, tasks) for slow, tasks in groups.items())


def _analyse(design: Design, tasks: list[Task], batch: list[Drawn]) -> Iterator[Row]:
    boxed = _box_rows(design, batch) if design.boxes and box_name(design.boxes[0]) in [t.prior for t in tasks] else {}
    each = [
        boxed[prior]
        if prior in boxed
        else _bayes_rows(design, prior, batch)
        if estimator == "bayes"
        else _point_rows(design, cast("Method", estimator), batch)
        for _, estimator, prior in tasks
    ]
    for rows in zip(*map(list, each), strict=True):
        yield {f"{task.number}/{key}": row[key] for task, row in zip(tasks, rows, strict=True) for key in row}


def run_design(
    design: Design,
    seed: int,
    batch: int | None = None,
    report: Callable[[str], None] = lambda line: None,
    chunk: tuple[bool, range] | None = None,
) -> "pd.DataFrame":
    """Every estimator of a cell sees the same samples. The replicates in a `batch` change no result.

    A failed replicate has NaN as its estimate, and so does a parameter of a component that was lost in a limit.
    A `chunk` is some replicates of the cells that need the sampler, or of the rest. `series` numbers the runs of rows.
    """
    import pandas as pd

    tables, symbols = {}, list(design.quantities or [RELIABILITY])
    for cell, slow, tasks in _tasks(design):
        if chunk and chunk[0] != slow:
            continue
        report(f"{cell.name}: {', '.join(dict.fromkeys(task.estimator for task in tasks))}")
        indices = chunk[1] if chunk else range(design.sampler_replicates if slow else design.replicates)
        draw, analyse = partial(_draw, design, cell), partial(_analyse, design, tasks)
        rows = replicate(seed, f"{design.name}/{cell.name}", indices, draw, analyse, batch or max(_UNITS // cell.n, 1))
        for (number, estimator, prior), (at, symbol) in product(tasks, enumerate(symbols)):
            keys = {"scheme": cell.scheme.name, "n": cell.n, "labels": cell.labels, "estimator": estimator}
            own = {"prior": prior, "quantity": symbol, "replicate": rows.replicate, "status": rows[f"{number}/status"]}
            values = {name: rows.get(f"{number}/{name}/{symbol}", math.nan) for name in ("estimate", "variance")}
            series = number * len(symbols) + at
            tables[series] = pd.DataFrame(keys | own | values | {"series": series})
    return pd.concat([tables[series] for series in sorted(tables)], ignore_index=True)
