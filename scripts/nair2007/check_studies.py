"""Test what the thesis concludes from its simulations. Means often do not exist, so the tests use quantiles."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lifemix.audit.ledger import Audit
from scripts.nair2007.check_tables import CLOSER, MEANS, NEITHER, SINGLE
from scripts.nair2007.tables import ESTIMATORS, Table
from scripts.step import Json

SERIES = ["table", "scheme", "estimator", "quantity"]
SMALL = 0.2


def _errors(tables: Mapping[str, Table]) -> pd.DataFrame:
    """Each estimate's relative error, under each table's first reading and truncation; inf if there is none."""
    parts = []
    for name, table in tables.items():
        rows = table.replicates
        rows = rows[(rows.labels == rows.labels.iloc[0]) & rows.prior.isin(["", next(iter(table.design.priors))])]
        parts.append(rows.assign(table=name, error=rows.estimate / rows.quantity.map(table.truths) - 1))
    found = pd.concat(parts)
    return found.assign(size=found.error.abs().fillna(np.inf))


def _quantile(values: pd.Series, share: float) -> float:
    return float(np.quantile(values.dropna(), share, method="inverted_cdf")) if values.notna().any() else np.inf


def _ranking(audit: Audit, errors: pd.DataFrame) -> None:
    compared = errors[errors.table.isin(errors.table[errors.estimator == "moments"])]
    if compared.empty:
        return
    typical = compared.groupby(["table", "n", "quantity", "estimator"])["size"].agg(_quantile, 0.5).unstack()
    others = typical.drop(columns=["moments", "bayes"], errors="ignore")
    worst = (typical.moments >= others.max(axis=1)).mean()
    unsolved = (compared[compared.estimator == "moments"].status == "failed").mean()
    audit.conclude(
        "Sections 2.10 and 7.1",
        "The method of moments is inferior to maximum likelihood and to the product of spacings.",
        worst > 0.5,
        f"its median error is the largest for {worst:.0%} of the estimates, counting as infinite the "
        f"{unsolved:.0%} of samples without a solution",
    )
    wins = typical.idxmin(axis=1).value_counts()
    audit.conclude(
        "Tables 2.5 and 3.5",
        "The Bayes estimate improves on the other three.",
        None,
        "that depends on the truncation of its improper prior; under our first one, the least median error is that of "
        + ", ".join(f"{ESTIMATORS.get(str(name), name)} for {count}" for name, count in wins.items())
        + f" of the {len(typical)} estimates",
    )


def _bias_and_spread(audit: Audit, errors: pd.DataFrame) -> None:
    groups = errors[errors.estimator == "mle"].groupby([*SERIES, "n"]).error
    bias = groups.agg(_quantile, 0.5).abs()
    spread = (groups.agg(_quantile, 0.75) - groups.agg(_quantile, 0.25)).fillna(np.inf)
    runs = groups.agg(lambda values: np.isinf(values).any()).mean()
    audit.conclude(
        "Sections 2.8, 3.8, 6.5 and 6.9",
        "Maximum likelihood has small bias in these designs.",
        (bias < SMALL).mean() > 0.9,
        f"its median is within {SMALL:.0%} of the truth for {(bias < SMALL).mean():.0%} of the {len(bias)} estimates, "
        f"and {runs:.0%} of them run to infinity in some samples, so have no mean",
    )
    for word, values in (("bias", bias), ("variance", spread)):
        ends = values.groupby(SERIES).agg(["first", "last", "size"])
        ends = ends[ends["size"] > 1]
        falls, rises = int((ends["last"] < ends["first"]).sum()), int((ends["last"] > ends["first"]).sum())
        measure = "distance of the median from the truth" if word == "bias" else "interquartile range"
        audit.conclude(
            "Sections 3.10, 5.12 and 7.1",
            f"The {word} falls as n grows.",
            falls > rises if falls + rises else None,
            f"from the least n to the greatest, the {measure} of the likelihood estimate falls in {falls} series, "
            f"rises in {rises}, and is level or infinite in {len(ends) - falls - rises}",
        )


def check_studies(audit: Audit, tables: Mapping[str, Table], verdicts: list[Json]) -> None:
    if not tables:
        return
    errors = _errors(tables)
    _ranking(audit, errors)
    _bias_and_spread(audit, errors)
    kinds = [row["verdict"] for row in verdicts]
    audit.conclude(
        "Chapters 2 to 6",
        "The simulation tables show what their designs give.",
        kinds.count(CLOSER) + kinds.count(NEITHER) <= 1 if kinds else None,
        f"of {len(kinds)} tables, {kinds.count(SINGLE)} could be single samples and "
        f"{kinds.count(MEANS)} could be means of "
        f"one number of replicates; {kinds.count(CLOSER)} lie closer to the truth than single samples could, and "
        f"{kinds.count(NEITHER)} more fit neither reading",
        kind="check",
    )
