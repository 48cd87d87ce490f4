"""Judge the thesis's simulation tables: each value, and each table as a whole."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import binom, kstest, rankdata

from lifemix.audit.ledger import Audit
from lifemix.audit.rules import Finding, changed_design, judge_derived, most_favourable
from lifemix.audit.sampling import (
    TAIL,
    judge_simulated,
    range_of_mean,
    range_of_variance_of_mean,
    rank_of_mean,
    rank_of_variance_of_mean,
    sampling_range,
    small_study,
)
from scripts.nair2007 import check_cells as cells
from scripts.nair2007.captions import CAPTIONS
from scripts.nair2007.tables import Place, Table, places
from scripts.step import Json

AVERAGES = (2, 3, 5, 10, 20, 30, 50, 100, 200, 500, 1000, 2000, 5000, 10_000)
SINGLE, MEANS, CLOSER, NEITHER = (
    "single samples",
    "means of replicates",
    "too close to the truth for single samples",
    "neither single samples nor means",
)
_AVERAGE_RULES = (range_of_mean, rank_of_mean), (range_of_variance_of_mean, rank_of_variance_of_mean)
_FEW = 5
_UNIFORM = 0.001  # lenient, since the values of one cell are not independent
RISK_TABLES = {"table-2.5": "table-2.1", "table-3.5": "table-3.1"}
REPEATS = {"table-3.4": "table-3.1"}


def _by_chance(findings: Collection[Finding]) -> bool:
    """Whether no more of these differ than chance would have differ."""
    return bool(sum(found.verdict == "differs" for found in findings) <= binom.ppf(0.99, len(findings), 2 * TAIL))


class Average(NamedTuple):
    """The reading that a table's entries are means of so many replicates, and its findings by ledger key."""

    labels: str
    replicates: int
    findings: dict[str, Finding]
    fit: float
    """The p-value of the printed values' ranks being uniform, or 0 if too many lie outside their ranges.

    Ranges alone would not do: for two or three replicates, a variance's is so wide that it holds nearly anything.
    """

    @property
    def misses(self) -> int:
        return sum(found.verdict == "differs" for found in self.findings.values())


def _as_average(audit: Audit, estimates: Mapping[Place, np.ndarray], labels: str, replicates: int) -> Average:
    findings, what = {}, f"a mean of {replicates} samples"
    ranks: tuple[list[float], list[float]] = ([], [])
    for place, draws in estimates.items():
        usable = len(draws) >= 3 and np.isfinite(draws).all()
        studies = small_study(draws, replicates) if usable and replicates <= _FEW else (None, None)
        for key, (span, rank), study, own in zip(
            (place.key, place.variance), _AVERAGE_RULES, studies, ranks, strict=True
        ):
            if key and usable:
                found = span(draws, replicates) if study is None else sampling_range(study)
                findings[key], value = judge_simulated(audit[key], found, what), audit[key].value
                own.append(rank(value, draws, replicates) if study is None else float((study < value).mean()))
            elif key:
                findings[key] = Finding("differs", "simulation", "it has no mean", reason="outside-sampling-range")
    fit = (
        min((kstest(own, "uniform").pvalue for own in ranks if own), default=0.0)
        if _by_chance(findings.values())
        else 0.0
    )
    return Average(labels, replicates, findings, float(fit))


def _closeness(audit: Audit, table: Table, rows: Mapping[Place, pd.DataFrame]) -> tuple[float, float]:
    """The mean rank of the printed errors among single samples' errors, and the share of our own tables as close.

    Our i-th table takes the i-th replicate of every cell, so it keeps the dependence within a cell.
    """
    ranks = []
    for place, own in rows.items():
        errors = np.abs(np.r_[audit[place.key].value, own.estimate.fillna(np.inf)] - table.truths[place.symbol])
        ranks.append((rankdata(errors) - 0.5) / len(errors))
    means = np.mean(ranks, axis=0)
    return float(means[0]), float((means <= means[0]).mean())


def _whole(audit: Audit, table: Table, singly: Mapping[str, Mapping[str, Finding]]) -> tuple[Json, Average | None]:
    """Bayes cells depend on a truncation, and moment cells seldom have a value, so neither takes part."""
    by_labels: dict[str, dict[Place, pd.DataFrame]] = {}
    for place in (place for place in places(audit, table.name) if place.estimator not in ("bayes", "moments")):
        for labels, rows in table.readings(place).items():
            by_labels.setdefault(labels, {})[place] = rows
    if not by_labels:
        return {}, None
    rank, share = max((_closeness(audit, table, rows) for rows in by_labels.values()), key=lambda pair: pair[::-1])
    estimates = {
        labels: {p: cells.defined(own, "estimate") for p, own in rows.items()} for labels, rows in by_labels.items()
    }
    averages = (_as_average(audit, own, labels, n) for labels, own in estimates.items() for n in AVERAGES)
    best = max(averages, key=lambda average: (average.fit, -average.misses))
    alone = [singly[key][most_favourable(singly[key])] for key in best.findings]
    explains = best.fit > _UNIFORM
    if share > 0.01 and _by_chance(alone):
        verdict, explains = SINGLE, False
    else:
        verdict = MEANS if explains else CLOSER if share <= 0.01 else NEITHER
    row = {"table": table.name, "mean rank": rank, "p": share, "best N": best.replicates if explains else None}
    return row | {
        "values": len(best.findings),
        "misses": sum(found.verdict == "differs" for found in alone),
        "verdict": verdict,
    }, best if explains else None


def _twin(audit: Audit, table: str, place: Place) -> str | None:
    if table not in REPEATS or place.scheme != f"r={place.n}":
        return None
    return place.key.replace(table, REPEATS[table]).replace(place.scheme, "complete")


def _readings(audit: Audit, table: Table, place: Place) -> Iterator[tuple[str, str, Finding]]:
    for labels, rows in table.readings(place).items():
        bayes = place.estimator == "bayes"
        found = (
            cells.bayes_value(audit[place.key], rows, "estimate")
            if bayes
            else cells.point_estimate(audit[place.key], rows)
        )
        yield place.key, labels, cells.copied_with_a_slip(audit, place, _twin(audit, table.name, place), found)
        if place.variance and bayes:
            yield (
                place.variance,
                labels,
                cells.least_risk(audit, place, cells.bayes_value(audit[place.variance], rows, "variance")),
            )
        elif place.variance:
            for kind, found in cells.point_variance(audit[place.variance], table, place, labels, rows).items():
                yield place.variance, f"{labels}, {kind}", found


def _singly(audit: Audit, name: str, table: Table | None) -> dict[str, dict[str, Finding]]:
    """By ledger key, the findings under each reading that takes an entry as one sample."""
    readings: dict[str, dict[str, Finding]] = {}
    for place in places(audit, name):
        readings |= {key: {} for key in filter(None, (place.key, place.variance))}
        for key, reading, found in _readings(audit, table, place) if table else ():
            readings[key][reading] = found
    return readings


def _improvement(point: Mapping[str, float]) -> float:
    return 100 * (1 - point["bayes"] / point["other"])


def _risk_improvements(audit: Audit) -> None:
    """Their rows have no names. We take them as the parameters, in the order of the table that they follow from."""
    for table, source in RISK_TABLES.items():
        for name, printed in audit.under(table).items():
            size, estimator, row = name.split("/")
            other, bayes = (
                list(audit.under(f"{source}/complete/{size}/{e}/variance").values())[int(row) - 1]
                for e in (estimator, "bayes")
            )
            found = judge_derived(printed, _improvement, {"other": other, "bayes": bayes})
            audit.record(
                f"{table}/{name}",
                replace(found, evidence=f"taking its unnamed row as parameter {row}, {found.evidence}"),
            )


def _captions(audit: Audit, tables: Mapping[str, Table]) -> None:
    """A caption repeats one column of a table, rounded. It is judged by the column that most of it agrees with."""
    for figure, names in CAPTIONS.items():
        printed = audit.under(figure)
        columns: dict[tuple[str, str, int], dict[str, Place]] = {}
        for name in names:
            for place in places(audit, name):
                columns.setdefault((name, place.scheme, place.n), {})[place.symbol] = place
        (name, scheme, n), column = max(
            columns.items(), key=lambda item: sum(printed[s].meets(*audit[p.key].interval) for s, p in item[1].items())
        )
        for symbol, place in column.items():
            found = judge_derived(printed[symbol], lambda point: point["entry"], {"entry": audit[place.key]})
            where = f"{name.replace('table-', 'Table ')} has {audit[place.key]} at {scheme}, n = {n}"
            readings = {"from the table": replace(found, evidence=where)}
            own = tables[name].readings(place) if name in tables else {}
            audit.record(
                f"{figure}/{symbol}",
                readings | {k: cells.point_estimate(printed[symbol], rows) for k, rows in own.items()},
            )


def simulated_tables(audit: Audit) -> list[str]:
    return [name for name in audit.branches() if any(places(audit, name))]


def check_tables(audit: Audit, tables: Mapping[str, Table]) -> list[Json]:
    """Returns the verdict of each table as a whole."""
    verdicts = []
    for name in simulated_tables(audit):
        readings = _singly(audit, name, tables.get(name))
        row, average = _whole(audit, tables[name], readings) if name in tables else ({}, None)
        verdicts += [row] * bool(row)
        for key, own in readings.items():
            if average and key in average.findings:
                own[f"{average.labels}, mean of {average.replicates}"] = average.findings[key]
            audit.record(key, own or changed_design("design for this cell", "simulation"))
    _risk_improvements(audit)
    _captions(audit, tables)
    return verdicts
