"""Lifetimes as they were observed: the one data type that every estimator takes."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifemix.arrays import Array
from lifemix.errors import DataError
from lifemix.levels import as_factor, level_of

UNLABELLED = -1


class Sample:
    """Units whose lifetimes lie in known intervals. Validated here once, and read-only afterwards.

    Give `time` (with `event`: 1 failed, 0 still running), or `lower` and `upper`:

    ====================  ==========================================
    lower == upper        failed at that time
    upper == inf          still running at `lower` (right-censored)
    lower == 0            failed by `upper` (left-censored)
    otherwise             failed in (lower, upper]
    ====================  ==========================================

    `count` is the number of units in the row. `entry` is the age at which they came under observation (left
    truncation). `component` names the subpopulation, with None or "" where it is unknown. Component i of a mixture
    takes `labels[i]`; by default the labels are sorted. `covariates` maps names to columns. `weight` is each
    unit's case weight, which need not be whole, and makes standard errors robust.
    """

    notes: tuple[str, ...] = ()
    """How `read_sample` understood its source."""
    modes: Array | None = None
    """Failure modes from a file's column called mode or cause. Only `by_mode` makes labels of them."""

    def __init__(
        self,
        time: ArrayLike | None = None,
        event: ArrayLike | None = None,
        *,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        component: Sequence[Any] | Array | None = None,
        labels: Sequence[str] | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        weight: ArrayLike | None = None,
    ) -> None:
        low, self.upper = _intervals(time, event, lower, upper)
        rows = len(low)
        self.count = _counts(count, rows)
        self.weight = np.broadcast_to(1.0, rows) if weight is None else _weights(weight, rows)
        self.lower, self.entry = low, np.zeros(rows) if entry is None else _times("entry", entry, rows)
        if entry is not None:  # a unit that entered alive and had failed by `upper` failed between the two
            self.lower = np.where((low == 0) & np.isfinite(self.upper), self.entry, low)
            _refuse(
                (self.entry > self.lower) | (self.entry >= self.upper),
                "entry is not before the unit's time; entry is the age at which observation began",
            )
        self.labels, self.component = _labels(component, labels, rows)
        self.covariates = {name: _sized(name, _covariate(column), rows) for name, column in (covariates or {}).items()}
        self._freeze()

    def _freeze(self) -> None:
        for column in (
            self.lower,
            self.upper,
            self.count,
            self.weight,
            self.entry,
            self.component,
            *self.covariates.values(),
        ):
            _frozen(column)

    def __len__(self) -> int:
        return len(self.lower)

    def __repr__(self) -> str:
        return f"<Sample of {self.n} units: {self.failures} failed, {self.n - self.failures} still running>"

    @cached_property
    def n(self) -> int:
        """The number of units, which is more than len() where rows have counts."""
        return int(self.count.sum())

    @cached_property
    def weighted(self) -> bool:
        return bool((self.weight != 1).any())

    @cached_property
    def weight_unit(self) -> float:
        """The weight that counts as one unit, so that the sample has Kish's effective size whatever their scale."""
        return float(self.count @ self.weight**2 / (self.count @ self.weight)) if self.weighted else 1.0

    @cached_property
    def mass(self) -> Array:
        """What each row counts for in a likelihood."""
        return _frozen(self.count * self.weight / self.weight_unit) if self.weighted else self.count

    @cached_property
    def failed(self) -> Array:
        """Which rows are failures, at a known time or within an interval."""
        return _frozen(np.isfinite(self.upper))

    @cached_property
    def exact(self) -> Array:
        """Which rows are failures at a known time."""
        return _frozen(self.lower == self.upper)

    @cached_property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @cached_property
    def time(self) -> Array:
        """One time per row: the failure, the censoring time, or the middle of the interval."""
        return _frozen(np.where(self.failed, (self.lower + self.upper) / 2, self.lower))

    @cached_property
    def typical_time(self) -> float:
        """The geometric mean of the failure times: the unit in which an optimiser sees the sample."""
        rows = self.failed if self.failures else self.lower > 0
        return float(np.exp((np.log(self.time[rows]) * self.count[rows]).sum() / self.count[rows].sum()))

    @cached_property
    def claimed(self) -> frozenset[int]:
        """The labels that some row has."""
        return frozenset(np.flatnonzero(np.bincount(self.component + 1)[1:]).tolist())

    def _changed(self, rows: Array | slice = slice(None), **columns: Any) -> "Sample":
        """A sample made from these rows and replacement columns, which the caller knows to be valid."""
        new = object.__new__(Sample)
        for name in ("lower", "upper", "count", "weight", "entry", "component"):
            setattr(new, name, columns[name] if name in columns else getattr(self, name)[rows])
        new.labels, new.modes = columns.get("labels", self.labels), None
        if self.modes is not None and "component" not in columns:
            new.modes = self.modes[rows]
        new.covariates = {name: column[rows] for name, column in self.covariates.items()}
        new._freeze()
        return new

    def select(self, rows: ArrayLike) -> "Sample":
        """The rows picked by a mask or by indices, with the labels that they use."""
        picked = self._changed(np.asarray(rows))
        if not picked.n:
            raise DataError("the selection holds no units")
        used = [name for at, name in enumerate(self.labels) if at in picked.claimed]
        return picked if len(used) == len(self.labels) else picked.relabelled(used)

    def recounted(self, count: Array) -> "Sample":
        """The same rows, with other numbers of units."""
        return self._changed(count > 0, count=count[count > 0].astype(float))

    def by_mode(self) -> "Sample":
        """The same units, with any `modes` as the labels of those that failed."""
        if self.modes is None:
            return self
        labels, component = _labels(np.where(self.failed, self.modes, ""), None, len(self))
        found = self._changed(component=component, labels=labels)
        found.notes = self.notes
        return found

    def unlabelled(self) -> "Sample":
        """The same units without their component labels."""
        return self._changed(component=np.full(len(self), UNLABELLED), labels=())

    def relabelled(self, labels: Sequence[str]) -> "Sample":
        """The same units, with the labels dealt to a mixture's components in this order."""
        names, component = _labels(np.array([*self.labels, ""])[self.component], labels, len(self))
        return self._changed(component=component, labels=names)

    def midpoints(self) -> "Sample":
        """The same units, with each interval replaced by a failure at its middle."""
        return self._changed(lower=self.time, upper=np.where(self.failed, self.time, np.inf))

    def rescaled(self, factor: Array | float) -> "Sample":
        """The same units, with the times of each multiplied."""
        return self._changed(lower=self.lower * factor, upper=self.upper * factor, entry=self.entry * factor)

    def after(self, time: float) -> "Sample":
        """The units that were last seen after this time, by their age since."""
        own = self._changed(self.time > time)
        return own._changed(**{name: np.maximum(getattr(own, name) - time, 0) for name in ("lower", "upper", "entry")})

    def censored_at(self, limit: ArrayLike, *, keep_labels: bool = False) -> "Sample":
        """What a test stopped at `limit` would have seen. A unit that has not failed by then loses its label."""
        stop = np.broadcast_to(np.asarray(limit, dtype=float), self.lower.shape)
        _refuse(~(stop > self.entry), "the censoring time must be positive and after the unit's entry")
        late = (self.lower > stop) | ((self.lower == stop) & ~self.exact)
        _refuse(self.failed & ~late & (self.upper > stop), "the censoring time falls inside this row's interval")
        return self._changed(
            lower=np.where(late, stop, self.lower),
            upper=np.where(late, np.inf, self.upper),
            component=np.where(late & (not keep_labels), UNLABELLED, self.component),
        )

    def collapsed(self) -> "Sample":
        """Equal rows merged and sorted: the same arrays whatever the row order or the use of counts."""
        return self._collapsed

    @cached_property
    def _collapsed(self) -> "Sample":
        codes = [_codes(column) for column in self.covariates.values()]
        keys = np.array(
            [*codes, self.weight, self.entry, self.component, np.where(self.exact, 0, self.upper), self.lower]
        )
        keys = keys[[*((keys[:-1] != keys[:-1, :1]).any(axis=1)), True]]  # sorting by a constant costs as much as any
        # Any fixed blend of the covariates brings equal rows together, in one sort where each would take its own.
        few = (
            keys
            if len(keys) < 5
            else np.vstack([np.sqrt(np.arange(2, len(keys))) @ keys[:-2].clip(max=1e150), keys[-2:]])
        )
        order = few[-1].argsort() if len(few) == 1 or len(self) > 1000 else np.lexsort(few)
        if len(few) > 1 and len(self) > 1000:  # only rows with tied times need the other keys
            same = np.diff(few[-1, order]) == 0
            tied = np.flatnonzero(np.r_[same, False] | np.r_[False, same])
            order[tied] = order[tied][np.lexsort(few[:, order[tied]])]
        order = order[self.count[order] > 0]
        keys = keys.take(order, axis=1)
        first = np.concatenate([[True], (keys[:, 1:] != keys[:, :-1]).any(axis=0)]).nonzero()[0]
        return self._changed(order[first], count=np.add.reduceat(self.count[order], first))

    def thinned(self, rows: int) -> "Sample":
        """About `rows` rows that stand for all: runs of neighbours pass their counts to the middle one.

        Runs never mix kinds of censoring or labels, and are shorter in the tails, which small components live in.
        """
        kind = self.component * 3 + self.failed + self.exact
        picked, counts = [], []
        for group in (np.flatnonzero(kind == value) for value in np.unique(kind)):
            group = group[np.argsort(self.time[group], kind="stable")]
            angles = np.linspace(0, np.pi / 2, max(rows * len(group) // len(self), 50))
            edges = np.unique(np.r_[1, len(group) - 1, np.round(len(group) * np.sin(angles) ** 2)].astype(int))
            picked.append(group[(edges[:-1] + edges[1:]) // 2])
            counts.append(np.add.reduceat(self.mass[group], edges[:-1]))
        return self._changed(np.concatenate(picked), count=(mass := np.concatenate(counts)), weight=np.ones(len(mass)))


def _frozen(column: Array) -> Array:
    column.flags.writeable = False
    return column


def _covariate(column: Any) -> Array:
    """A pandas categorical is a factor, even if its categories are numbers."""
    if str(getattr(column, "dtype", "")) != "category":
        return np.array(column)
    return as_factor(np.array([level_of(cell) for cell in column.tolist()], dtype=object))


def _codes(column: Array) -> Array:
    numeric = column.dtype.kind in "fiub"
    return (
        np.nan_to_num(column.astype(float), nan=-1e150)
        if numeric
        else np.unique(column.astype(str), return_inverse=True)[1]
    )


def _refuse(bad: Array, problem: str) -> None:
    if np.count_nonzero(bad):
        raise DataError(problem, int(np.argmax(bad)))


def _sized(name: str, column: Array, rows: int | None) -> Array:
    if column.ndim != 1:
        raise DataError(f"{name} must be one column of values, not an array of shape {column.shape}")
    if rows is not None and len(column) != rows:
        raise DataError(f"{name} has {len(column)} values for {rows} rows")
    return column


def _numbers(name: str, values: ArrayLike, rows: int | None) -> Array:
    if np.asarray(values).dtype.kind in "mM":
        raise DataError(f"{name} holds dates or durations; convert them to numbers in one time unit")
    try:
        column = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"{name} must hold numbers ({error})") from error
    _refuse(np.isnan(_sized(name, column, rows)), f"{name} is missing; fill it in or remove the row")
    return column


def _times(name: str, values: ArrayLike, rows: int | None) -> Array:
    column = _numbers(name, values, rows)
    _refuse(column < 0, f"{name} is negative; times count from the start of a unit's life")
    if name != "upper":
        _refuse(np.isinf(column), f"{name} is infinite; for a unit still running, give the last time it was seen")
    return column


def _intervals(
    time: ArrayLike | None, event: ArrayLike | None, lower: ArrayLike | None, upper: ArrayLike | None
) -> tuple[Array, Array]:
    if time is not None and lower is None and upper is None:
        low = high = _times("time", time, None)
    elif time is None and lower is not None and upper is not None:
        low = _times("lower", lower, None)
        high = _times("upper", upper, len(low))
        _refuse(high < low, "upper is below lower; the failure lies in (lower, upper]")
    else:
        raise DataError("give either time, or both lower and upper")
    if not len(low):
        raise DataError("there are no rows")
    if event is not None:
        yes_or_no = isinstance(event, np.ndarray) and event.dtype == bool
        code = _sized("event", np.asarray(event), len(low)) if yes_or_no else _numbers("event", event, len(low))
        _refuse(
            (failed := code.astype(bool)) != code,
            "event is neither 1 (failed) nor 0 (still running); recode the column",
        )
        _refuse(failed & np.isinf(high), "event says failed, but there is no upper time; give one")
        _refuse(~failed & np.isfinite(high) & (high > low), "event says still running, but upper says failed")
        high = np.where(failed, high, np.inf)
    _refuse(
        high == 0,
        "a failure at time 0 has no likelihood; if the unit failed before a first inspection, "
        "left-censor it: give that inspection's time as --first-inspection, or as upper with lower 0",
    )
    return low, high


def _counts(count: ArrayLike | None, rows: int) -> Array:
    if count is None:
        return np.ones(rows)
    column = _numbers("count", count, rows)
    _refuse(
        (column < 0) | np.isinf(column) | (column != np.round(column)),
        "count must be a whole number of units; for case weights, use --weight",
    )
    if not column.any():
        raise DataError("every count is 0, so there are no units")
    return column


def _weights(weight: ArrayLike, rows: int) -> Array:
    column = _numbers("weight", weight, rows)
    _refuse((column <= 0) | np.isinf(column), "weight must be positive and finite; remove a row that has none")
    return column


def _label_text(value: Any) -> str:
    if value is None or str(value) == "<NA>" or value != value:
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def natural_order(label: str) -> tuple[list[Any], str]:
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"([0-9]+)", label))], label


def _labels(
    component: Sequence[Any] | Array | None, labels: Sequence[str] | None, rows: int
) -> tuple[tuple[str, ...], Array]:
    values = [] if component is None else component.tolist() if isinstance(component, np.ndarray) else list(component)
    texts = {value: _label_text(value) for value in set(values)}
    names = tuple(sorted(set(texts.values()) - {""}, key=natural_order) if labels is None else map(_label_text, labels))
    if len(set(names) - {""}) != len(names):
        raise DataError(f"labels must be distinct and not empty: {list(names)}")
    if component is None:
        return names, np.full(rows, UNLABELLED)
    index = {"": UNLABELLED} | {name: at for at, name in enumerate(names)}
    places = {value: index.get(text, len(names)) for value, text in texts.items()}
    codes = np.fromiter(map(places.__getitem__, values), int, len(values))
    _refuse(codes == len(names), f"component is none of the labels {list(names)}")
    return names, _sized("component", codes, rows)
