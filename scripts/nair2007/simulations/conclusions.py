"""Test what the thesis concludes from its simulations. Means often do not exist, so the tests use quantiles."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from lifemix.audit import noise
from lifemix.audit.record import Audit
from lifemix.audit.tables import ESTIMATORS, Table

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


def _medians(groups: "pd.api.typing.SeriesGroupBy[float, tuple[str, ...]]") -> pd.DataFrame:
    """The 99% interval of each group's median."""
    found = {key: noise.median_interval(values.dropna().to_numpy()) for key, values in groups}
    return pd.DataFrame(found, index=["low", "high"]).T


def _outcomes(surely: pd.Series, surely_not: pd.Series) -> list[noise.Outcome]:
    return [True if yes else False if no else None for yes, no in zip(surely, surely_not, strict=True)]


def _ranking(audit: Audit, errors: pd.DataFrame) -> None:
    compared = errors[errors.table.isin(errors.table[errors.estimator == "moments"])]
    if compared.empty:
        return
    groups = compared.groupby(["table", "n", "quantity", "estimator"])["size"]
    typical = groups.agg(_quantile, 0.5).unstack()
    low, high = (ends.unstack().drop(columns="bayes", errors="ignore") for _, ends in _medians(groups).items())
    least, most = low.pop("moments"), high.pop("moments")
    others = typical.drop(columns=["moments", "bayes"], errors="ignore")
    worst = (typical.moments >= others.max(axis=1)).mean()
    unsolved = (compared[compared.estimator == "moments"].status == "failed").mean()
    audit.conclude(
        "Sections 2.10 and 7.1",
        "The method of moments is inferior to maximum likelihood and to the product of spacings.",
        noise.most(_outcomes(least >= high.max(axis=1), most < low.max(axis=1)), 0.5),
        f"its median error is the largest for {worst:.0%} of the estimates, counting as infinite the "
        f"{unsolved:.0%} of samples without a solution",
        gist="the method of moments is the worst",
    )
    wins = typical.idxmin(axis=1).value_counts()
    audit.conclude(
        "Tables 2.5 and 3.5",
        "The Bayes estimate improves on the other three.",
        None,
        "that depends on where its improper prior is cut off; under our first cut-off, the least median error is "
        "that of "
        + ", ".join(f"{ESTIMATORS.get(str(name), name)} for {count}" for name, count in wins.items())
        + f" of the {len(typical)} estimates",
        gist="the Bayes estimate is the best",
    )


def _bias_and_spread(audit: Audit, errors: pd.DataFrame) -> None:
    groups = errors[errors.estimator == "mle"].groupby([*SERIES, "n"]).error
    bias = groups.agg(_quantile, 0.5).abs()
    spread = (groups.agg(_quantile, 0.75) - groups.agg(_quantile, 0.25)).fillna(np.inf)
    low, high = (ends for _, ends in _medians(groups).items())
    runs = groups.agg(lambda values: np.isinf(values).any()).mean()
    audit.conclude(
        "Sections 2.8, 3.8, 6.5 and 6.9",
        "Maximum likelihood has small bias in these designs.",
        noise.most(_outcomes((low > -SMALL) & (high < SMALL), (low > SMALL) | (high < -SMALL)), 0.9),
        f"its median is within {SMALL:.0%} of the truth for {(bias < SMALL).mean():.0%} of the {len(bias)} estimates, "
        f"and {runs:.0%} of them run to infinity in some samples, so have no mean",
        gist="maximum likelihood has small bias",
    )
    for word, values in (("bias", bias), ("variance", spread)):
        ends = values.groupby(SERIES).agg(["first", "last", "size"])
        ends = ends[ends["size"] > 1]
        falls, rises = int((ends["last"] < ends["first"]).sum()), int((ends["last"] > ends["first"]).sum())
        # The quantities of one scheme share their samples, so each scheme has one vote.
        votes = (1 * (ends["last"] < ends["first"]) - (ends["last"] > ends["first"])).groupby(["table", "scheme"]).sum()
        measure = "distance of the median from the truth" if word == "bias" else "interquartile range"
        audit.conclude(
            "Sections 3.10, 5.12 and 7.1",
            f"The {word} falls as n grows.",
            noise.share_above(int((votes > 0).sum()), int((votes != 0).sum()), 0.5),
            f"from the least n to the greatest, the {measure} of the likelihood estimate falls in {falls} cases, "
            f"rises in {rises}, and is level or infinite in {len(ends) - falls - rises}",
            gist=f"larger samples lower the [{word}]",
        )


def check_studies(audit: Audit, tables: Mapping[str, Table]) -> None:
    if not tables:
        return
    errors = _errors(tables)
    _ranking(audit, errors)
    _bias_and_spread(audit, errors)
    verdicts = Counter(one.verdict for one in audit.series)
    audit.conclude(
        "Chapters 2 to 6",
        "The simulation tables show what their designs give.",
        False
        if noise.share_above(verdicts["differs"], verdicts.total(), 0.01)
        else bool(verdicts["consistent"]) or None,
        f"of {verdicts.total()} series, {verdicts['differs']} differ, {verdicts['consistent']} are consistent and "
        f"{verdicts['uncheckable']} are uncheckable; of honest series, at most 1% would differ",
        kind="check",
    )
