"""Test what the thesis concludes from its simulations. Means often do not exist, so the tests use quantiles.

A table's replicates have a row per estimate. Its `scheme` is how the sample was censored, its `labels` say which units
had a known component (the thesis does not say, so each way is a *reading*), and its `prior` is where we cut off the
improper prior (a *truncation*), or "" for an estimator without one.

Each statement is decided only beyond Monte Carlo error. `noise.most(outcomes, share)` asks whether it holds for more
than that share of the estimates, and `noise.share_above` is a binomial test. Both give None if they cannot tell.
"""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from lifemix.audit import noise
from lifemix.audit.record import Audit
from lifemix.audit.tables import ESTIMATORS, ReplicatedTable

SERIES = ["table", "scheme", "estimator", "quantity"]
SMALL_BIAS = 0.2
"""A median within this share of the truth has a small bias. This is our convention."""
_SHARE_WITH_SMALL_BIAS = 0.9
"""The bias is small "in these designs" if it is so for this share of the estimates. This too is our convention."""
_FALSE_ALARM_RATE = 0.01
"""The test of a series calls at most this share of honest series different."""


def _relative_errors(tables: Mapping[str, ReplicatedTable]) -> pd.DataFrame:
    """Each estimate's relative error, under each table's first reading and truncation; inf if there is none."""
    parts = []
    for name, table in tables.items():
        rows = table.replicates
        rows = rows[(rows.labels == rows.labels.iloc[0]) & rows.prior.isin(["", next(iter(table.design.priors))])]
        parts.append(rows.assign(table=name, error=rows.estimate / rows.quantity.map(table.truths) - 1))
    errors = pd.concat(parts)
    return errors.assign(absolute_error=errors.error.abs().fillna(np.inf))


def _quantile(values: pd.Series, share: float) -> float:
    """A quantile that is one of the values, so that infinite ones do no harm. It is infinite if there are none."""
    return float(np.quantile(values.dropna(), share, method="inverted_cdf")) if values.notna().any() else np.inf


def _median_intervals(groups: "pd.api.typing.SeriesGroupBy[float, tuple[str, ...]]") -> pd.DataFrame:
    """The 99% interval of each group's median."""
    intervals = {key: noise.median_interval(values.dropna().to_numpy()) for key, values in groups}
    return pd.DataFrame(intervals, index=["low", "high"]).T


def _outcomes(surely: pd.Series, surely_not: pd.Series) -> list[noise.Outcome]:
    """True or False where the simulation decides a statement, and None where it does not."""
    return [bool(holds) if holds or fails else None for holds, fails in zip(surely, surely_not, strict=True)]


def _ranking(audit: Audit, errors: pd.DataFrame) -> None:
    """Rank the estimators by their median absolute relative error, in the tables that compare them."""
    compared = errors[errors.table.isin(errors.table[errors.estimator == "moments"])]
    if compared.empty:
        return
    groups = compared.groupby(["table", "n", "quantity", "estimator"]).absolute_error
    median_errors = groups.agg(_quantile, 0.5).unstack()
    intervals = _median_intervals(groups)
    low, high = (intervals[end].unstack().drop(columns="bayes", errors="ignore") for end in ("low", "high"))
    moments_low, moments_high = low.pop("moments"), high.pop("moments")
    others = median_errors.drop(columns=["moments", "bayes"], errors="ignore")
    share_worst = (median_errors.moments >= others.max(axis=1)).mean()
    share_unsolved = (compared[compared.estimator == "moments"].status == "failed").mean()
    audit.conclude(
        "Sections 2.10 and 7.1",
        "The method of moments is inferior to maximum likelihood and to the product of spacings.",
        noise.most(_outcomes(moments_low >= high.max(axis=1), moments_high < low.max(axis=1)), 0.5),
        f"its median error is the largest for {share_worst:.0%} of the estimates, counting as infinite the "
        f"{share_unsolved:.0%} of samples without a solution",
        gist="the method of moments is the worst",
    )
    wins = median_errors.idxmin(axis=1).value_counts()
    audit.conclude(
        "Tables 2.5 and 3.5",
        "The Bayes estimate improves on the other three.",
        None,
        "that depends on where its improper prior is cut off; under our first cut-off, the least median error is "
        "that of "
        + ", ".join(f"{ESTIMATORS.get(str(name), name)} for {count}" for name, count in wins.items())
        + f" of the {len(median_errors)} estimates",
        gist="the Bayes estimate is the best",
    )


def _bias_and_spread(audit: Audit, errors: pd.DataFrame) -> None:
    """Test whether the bias of maximum likelihood is small, and whether bias and spread fall as n grows."""
    groups = errors[errors.estimator == "mle"].groupby([*SERIES, "n"]).error
    bias = groups.agg(_quantile, 0.5).abs()
    spread = (groups.agg(_quantile, 0.75) - groups.agg(_quantile, 0.25)).fillna(np.inf)  # the interquartile range
    intervals = _median_intervals(groups)
    surely_small = (intervals["low"] > -SMALL_BIAS) & (intervals["high"] < SMALL_BIAS)
    surely_large = (intervals["low"] > SMALL_BIAS) | (intervals["high"] < -SMALL_BIAS)
    share_unbounded = groups.agg(lambda values: np.isinf(values).any()).mean()
    audit.conclude(
        "Sections 2.8, 3.8, 6.5 and 6.9",
        "Maximum likelihood has small bias in these designs.",
        noise.most(_outcomes(surely_small, surely_large), _SHARE_WITH_SMALL_BIAS),
        f"its median is within {SMALL_BIAS:.0%} of the truth for {(bias < SMALL_BIAS).mean():.0%} "
        f"of the {len(bias)} estimates, and {share_unbounded:.0%} of them run to infinity in some samples, "
        "so have no mean",
        gist="maximum likelihood has small bias",
    )
    for word, values in (("bias", bias), ("variance", spread)):
        ends = values.groupby(SERIES).agg(["first", "last", "size"])
        ends = ends[ends["size"] > 1]
        falling, rising = ends["last"] < ends["first"], ends["last"] > ends["first"]
        falls, rises = int(falling.sum()), int(rising.sum())
        # The quantities of one scheme share their samples, so each scheme has one vote.
        votes = (falling.astype(int) - rising.astype(int)).groupby(["table", "scheme"]).sum()
        measure = "distance of the median from the truth" if word == "bias" else "interquartile range"
        audit.conclude(
            "Sections 3.10, 5.12 and 7.1",
            f"The {word} falls as n grows.",
            noise.share_above(int((votes > 0).sum()), int((votes != 0).sum()), 0.5),
            f"from the least n to the greatest, the {measure} of the likelihood estimate falls in {falls} cases, "
            f"rises in {rises}, and is level or infinite in {len(ends) - falls - rises}",
            gist=f"larger samples lower the [{word}]",  # the first page joins gists that differ only in brackets
        )


def check_studies(audit: Audit, tables: Mapping[str, ReplicatedTable]) -> None:
    """Test the thesis's conclusions from its simulations, and whether its tables as a whole follow from
    their designs.
    """
    if not tables:
        return
    errors = _relative_errors(tables)
    _ranking(audit, errors)
    _bias_and_spread(audit, errors)
    verdicts = Counter(series.verdict for series in audit.series)
    holds: noise.Outcome = None
    if noise.share_above(verdicts["differs"], verdicts.total(), _FALSE_ALARM_RATE):
        holds = False
    elif verdicts["consistent"]:
        holds = True
    audit.conclude(
        "Chapters 2 to 6",
        "The simulation tables show what their designs give.",
        holds,
        f"of {verdicts.total()} series, {verdicts['differs']} differ, {verdicts['consistent']} are consistent and "
        f"{verdicts['uncheckable']} are uncheckable; of honest series, at most 1% would differ",
        kind="check",  # it is our question, and no conclusion of the thesis
    )
