"""How many components? The bootstrap likelihood-ratio test (McLachlan, 1987), one more at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lifemix.errors import ModelError
from lifemix.families.base import Family
from lifemix.fitting.maximum_likelihood import Solver
from lifemix.models.mixture import Mixture
from lifemix.reading.entry import fittable
from lifemix.refitting.bootstrap import Resampler
from lifemix.results.fit import Fit
from lifemix.text.blocks import Block, Described

LEVEL, MOST = 0.05, 6
Progress = Callable[[str, int, int], None]
"""Called with what is being done, the replicates done, and their number."""


class Step(NamedTuple):
    """The test of `components` against one more. A `failed` replicate counts as at least as far out as the data."""

    components: int
    statistic: float
    p_value: float
    replicates: int
    failed: int


@dataclass(frozen=True)
class Selection(Described):
    best: Fit
    steps: list[Step]

    def blocks(self, times: Sequence[float] = ()) -> list[Block]:
        if not self.steps:
            return [Block("text", "Even one component has no estimate, so there is nothing to test.")]
        rows = [
            {"components": f"{step.components} against {step.components + 1}", "statistic": f"{step.statistic:.2f}"}
            | {"p": f"{step.p_value:.3f}", "replicates": str(step.replicates), "without a fit": str(step.failed)}
            for step in self.steps
        ]
        end = "one more is not supported" if self.steps[-1].p_value > LEVEL else "no more were tried"
        text = f"Bootstrap likelihood-ratio tests at the {LEVEL:.0%} level choose '{self.best.title}': {end}."
        return [Block("text", text), Block("table", "", rows)]


def _statistic(small: Fit, large: Fit) -> float:
    return np.inf if "failed" in (small.status, large.status) else 2 * (large.log_likelihood - small.log_likelihood)


def _test(small: Fit, large: Fit, k: int, replicates: int, seed: int, starts: int | None, progress: Progress) -> Step:
    observed = _statistic(small, large)
    if observed < 1e-5:  # no replicate can score lower
        return Step(k, 0.0, 1.0, 0, 0)
    draw, batch = Resampler(small.sample.collapsed(), small.model), max(1, min(10, 20_000 // small.sample.n))
    found: list[float] = []
    for first in range(0, replicates, batch):
        progress(f"{k} against {k + 1} components", first, replicates)
        drawn = [draw(np.random.default_rng([seed, k, at])) for at in range(first, min(first + batch, replicates))]
        usable = [sample for sample in drawn if sample.failures]
        solver = Solver(usable, usable, starts, penalised=False)
        found += map(
            _statistic,
            map(Fit.of, solver.solutions(small.specification)),
            map(Fit.of, solver.solutions(large.specification)),
        )
        found += [np.inf] * (len(drawn) - len(usable))
    progress(f"{k} against {k + 1} components", replicates, replicates)
    beyond = sum(statistic >= observed for statistic in found)
    return Step(k, observed, (1 + beyond) / (1 + replicates), replicates, int(np.isinf(found).sum()))


def choose_components(
    data: Any,
    family: str | type[Family] = "weibull",
    *,
    cure: bool = False,
    replicates: int = 99,
    seed: int = 0,
    starts: int | None = None,
    progress: Progress = lambda *_: None,
) -> Selection:
    """Add components while samples drawn from the smaller fit seldom gain as much from one more as the data do."""
    if replicates < 19:
        raise ModelError(f"a test at the {LEVEL:.0%} level needs 19 replicates or more, not {replicates}")
    sample = fittable(data).unlabelled()
    solver, steps = Solver([sample], [sample], starts, penalised=False), []  # the test allows for chance itself
    (best,) = map(Fit.of, solver.solutions(Mixture(family, cure=cure)))
    for k in range(1, MOST if best.status != "failed" else 0):
        (larger,) = map(Fit.of, solver.solutions(Mixture(family, k + 1, cure=cure)))
        steps.append(_test(best, larger, k, replicates, seed, starts, progress))
        if steps[-1].p_value > LEVEL:
            break
        best = larger
    return Selection(best, steps)
