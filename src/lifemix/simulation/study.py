"""Run designs: one row per cell, estimator, replicate and quantity."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from lifemix.derived.stress_strength import stress_strength
from lifemix.fitting.solution import Method
from lifemix.simulation.boxes import box_name
from lifemix.simulation.design import RELIABILITY, Design, Quantity, Task, model_of, tasks
from lifemix.simulation.estimates import Estimated, by_boxes, by_fits, by_posteriors
from lifemix.simulation.sources import Drawn, Source, sources

if TYPE_CHECKING:
    import pandas as pd

_UNITS = 100_000  # in a batch of samples
_R = Quantity(RELIABILITY, False)
Result = TypeVar("Result")


def _reliability(strength: Estimated, stress: Estimated) -> Estimated:
    if strength.model is None or stress.model is None:
        return Estimated("failed")
    status = "boundary" if "boundary" in (strength.status, stress.status) else "converged"
    return Estimated(status, {_R: (stress_strength(strength.model, stress.model), math.nan)})


class Study:
    """Designs under one seed. What several ask of one source is computed once. `batch` changes no result."""

    def __init__(self, seed: int, batch: int | None = None) -> None:
        self._batch, self._known = batch, dict[Hashable, list[Any]]()
        self._draw = lru_cache(2)(lambda source, replicates: [source.draw(seed, at) for at in replicates])

    def _once(
        self, key: Hashable, source: Source, replicates: range, analyse: Callable[[Sequence[Drawn]], Iterable[Result]]
    ) -> list[Result]:
        if (key := (key, source, replicates)) not in self._known:
            size = self._batch or max(_UNITS // source.cell.n, 1)
            batches = (replicates[first : first + size] for first in range(0, len(replicates), size))
            self._known[key] = [one for batch in batches for one in analyse(self._draw(source, batch))]
        return self._known[key]

    def _estimates(self, design: Design, task: Task, replicates: range) -> list[Estimated]:
        own = sources(design, task.cell)
        if task.estimator != "bayes":
            method, each = cast("Method", task.estimator), list[list[Estimated]]()
            for source in own:
                model = model_of(source.truth, []) if each else design.model
                analyse = partial(by_fits, source.truth, model, method, design.starts)
                each.append(self._once((model, method, design.starts), source, replicates, analyse))
            return list(map(_reliability, *each)) if design.stress else each[0]
        key, boxes = (design.model, *design.quantities.values()), [box_name(factor) for factor in design.boxes]
        if task.prior in boxes:
            found = self._once((key, *boxes), own[0], replicates, partial(by_boxes, design))
            return [one[boxes.index(task.prior)] for one in found]
        prior = str(design.priors[task.prior])
        return self._once((key, prior), own[0], replicates, partial(by_posteriors, design, task.prior))

    def run(self, design: Design, chunk: tuple[bool, range] | None = None) -> "pd.DataFrame":
        """Every estimator of a cell sees the same samples.

        A failed replicate has NaN as its estimate, and so does a parameter of a component that was lost in a limit.
        A `chunk` is some replicates of the slow tasks, or of the rest. `series` numbers the runs of rows.
        """
        import pandas as pd

        quantities, heads, rows = design.quantities or {RELIABILITY: _R}, [], []
        for task in (task for task in tasks(design) if not chunk or chunk[0] == task.slow):
            replicates = chunk[1] if chunk else range(design.sampler_replicates if task.slow else design.replicates)
            found, (scheme, n, labels) = self._estimates(design, task, replicates), task.cell
            for at, (symbol, quantity) in enumerate(quantities.items(), task.number * len(quantities)):
                heads.append((scheme.name, n, labels, task.estimator, task.prior, symbol, at, len(replicates)))
                rows += [
                    (index, one.status, *one.values.get(quantity, (math.nan, math.nan)))
                    for index, one in zip(replicates, found, strict=True)
                ]
        head = pd.DataFrame(
            heads, columns=["scheme", "n", "labels", "estimator", "prior", "quantity", "series", "rows"]
        )
        head = head.iloc[np.repeat(np.arange(len(head)), head.pop("rows"))].reset_index(drop=True)
        return head.join(pd.DataFrame(rows, columns=["replicate", "status", "estimate", "variance"]))


def run_design(design: Design, seed: int, batch: int | None = None) -> "pd.DataFrame":
    return Study(seed, batch).run(design)
