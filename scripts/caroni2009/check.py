"""Judge the frailty paper's printed values and conclusions."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import binomtest, chi2, poisson

from lifemix.audit import noise
from lifemix.audit.record import Audit
from lifemix.audit.rules import SAME_LIKELIHOOD, judge_derived, judge_value, uncheckable
from lifemix.pipeline.step import Json, read_json, read_table, run
from lifemix.reading.entry import read_sample
from lifemix.refitting.likelihood_ratio import chi_bar_square_sf
from lifemix.sample import Sample
from scripts.caroni2009.check_boards import check_boards, skip_boards
from scripts.caroni2009.symbols import GLOSSARY, boards, groups

_ROUNDING = 1e-8
"""Two computations of one formula agree to this."""
_SAME_P_VALUE = 1e-6
"""Two formulas for a p-value are the same if they agree to this relative error."""
_MACHINE_PRECISION = 1e-16
"""No error is reported as less than this."""
_SHARE_FLAT = 0.1
"""A likelihood "can be" flat if it is so in more than this share of samples. This is our convention."""
_SPIKE_SCORE = -1e10
"""The log-likelihood that we give a search which ends on a spike: that of one which found no likelihood at all."""


def _judge_circuits(audit: Audit, sample: Sample, estimates: Json) -> None:
    """The last paragraph of Section 4. Its lambda may be a plug-in value or the maximum-likelihood one."""
    key, survivors = "section-4/circuits", sample.n - sample.failures
    facts = {
        "units": sample.n,
        "failed": sample.failures,
        "censored": survivors,
        "last-failure": sample.time[sample.failed].max(),
        "censoring-time": sample.time.max(),
        "percent-sound": 100 * survivors / sample.n,
    }
    for name, value in facts.items():
        audit.record(f"{key}/{name}", judge_value(audit[f"{key}/{name}"], value))
    audit.count_as_one(f"{key}/data", [f"{key}/{name}" for name in facts])
    means = {"plug-in": estimates["plug_in"], "maximum likelihood": estimates["poisson"]["parameters"]["mean"]}
    audit.record(f"{key}/lambda", {name: judge_value(audit[f"{key}/lambda"], mean) for name, mean in means.items()})
    with_several_flaws = {
        name: judge_value(audit[f"{key}/several-flaws"], sample.n * poisson.sf(1, mean)) for name, mean in means.items()
    }
    audit.record(f"{key}/several-flaws", with_several_flaws)
    of_poisson, of_mixture = (estimates[name]["log_likelihood"] for name in ("poisson", "limited-failure"))
    audit.conclude(
        "Section 4",
        "Where few units can fail, the model is practically a limited-failure mixture.",
        abs(of_poisson - of_mixture) < SAME_LIKELIHOOD,
        f"on the integrated circuits their log-likelihoods are {of_poisson:.4f} and {of_mixture:.4f}",
        gist="with few flaws the model is practically a limited-failure mixture",
    )


def _conclude_p_formula(audit: Audit) -> None:
    """Compare the displayed formula for P(D > d) with the chi-bar-square distribution that the text describes."""
    statistic, group_count = audit["section-4/tests/poisson/statistic"].value, len(audit.branches("table-2"))
    printed = sum(math.comb(group_count, j) * chi2.sf(statistic, j) for j in range(1, group_count + 1))
    right = chi_bar_square_sf(statistic, 0, group_count)
    audit.conclude(
        "Section 4",
        "The displayed formula gives P(D > d).",
        math.isclose(printed, right, rel_tol=_SAME_P_VALUE),
        f"at the printed D it gives {printed:.2g}, which is {printed / right:.0f} times the {right:.2g} "
        "of the law in the text, which the printed p-value follows; the missing factor may be a fault of our "
        "extraction",
        kind="check",
    )


def _conclude_variants(audit: Audit, variants: Json) -> None:
    """Report whether our models agree with the paper's definitions, as `variants.py` computed them."""
    error = max(variants["definition_errors"].values())
    audit.conclude(
        "Section 3",
        "Our models (3.1) to (3.6) are the paper's.",
        error < _ROUNDING,
        f"their survival functions equal its sums over the number of flaws, "
        f"to a relative {max(error, _MACHINE_PRECISION):.0e}",
        kind="check",
    )
    gaps = [abs(fit["log_likelihood"] - fit["defined"]) for fit in variants["counted"] if fit["defined"] is not None]
    audit.conclude(
        "Section 2",
        "Our likelihood with counted flaws is the paper's.",
        max(gaps) < _ROUNDING if gaps else None,
        f"at {len(gaps)} of our fits it equals the paper's terms, "
        f"to {max([*gaps, _MACHINE_PRECISION]):.0e} in log-likelihood",
        kind="check",
    )


def _twice_the_gain(point: Mapping[str, float]) -> float:
    return 2 * (point["frailty"] - point["weibull"])


def _judge_cord(audit: Audit, study: pd.DataFrame) -> None:
    """Sections 5 and 6. The cord data are confidential, so the remarks on the model are tried on simulated data."""
    confidential = uncheckable("confidential-data", "the cord data are confidential")
    audit.record_all("table-4", confidential)
    audit.record_all("section-5/frailty-test", confidential)
    audit.record(
        "section-5/red-gain", judge_derived(audit["section-5/red-gain"], _twice_the_gain, audit.under("table-4/red"))
    )
    audit.conclude(
        "Section 5",
        "Of the three cords, only the red shows a weak sign of flaws.",
        None,
        confidential.evidence,
        gist="only the red cord shows a sign of flaws",
    )
    flat = int((study.widest_error > 1).sum())
    audit.conclude(
        "Section 6",
        "The likelihood of model (3.5) can be rather flat.",
        noise.share_above(flat, len(study), _SHARE_FLAT),
        f"in {flat} of {len(study)} samples that we simulated, the fit is at a limit "
        "or some log parameter has a standard error above 1",
        gist="the likelihood is rather flat [for the cord's model]",
    )
    # A search that ends on a spike scores high and is no solution, so it loses to one that does not.
    nelder_mead, bfgs = (
        np.where(study[f"{method} spike"], _SPIKE_SCORE, study[method]) for method in ("Nelder-Mead", "BFGS")
    )
    wins = int((nelder_mead > bfgs + SAME_LIKELIHOOD).sum())
    losses = int((bfgs > nelder_mead + SAME_LIKELIHOOD).sum())
    p_value = binomtest(wins, wins + losses).pvalue if wins + losses else 1.0
    audit.conclude(
        "Section 6",
        "Nelder-Mead suits that likelihood better than BFGS.",
        noise.share_above(wins, wins + losses, 0.5),
        f"on our simulated samples it ends better in {wins}, worse in {losses} and level in "
        f"{len(study) - wins - losses} "
        f"(sign test, p = {p_value:.2g})",
        gist="Nelder-Mead suits the cord's model better than BFGS",
    )


def main(
    data: Path,
    status: Path,
    circuits: Path,
    estimates: Path,
    variants: Path,
    cord: Path,
    ledger: Path,
    settings: Json,
    out: Path,
) -> None:
    audit, results = Audit(ledger), read_json(estimates)
    audit.glossary |= GLOSSARY
    if read_json(status)["simulated"]:
        skip_boards(audit)
    else:
        check_boards(audit, groups(boards(data)), results, settings)
    _conclude_p_formula(audit)
    _conclude_variants(audit, read_json(variants))
    _judge_circuits(audit, read_sample(circuits), results["circuits"])
    _judge_cord(audit, read_table(cord))
    audit.topic("The maximised log-likelihoods", "table-2/|section-4/tests/", "figure-1", "most support")
    audit.topic("The Poisson frailty's estimates", "table-3/", "profiles", "groups 3 and 4")
    stake = "They are a remark in the text, whose authors doubt two of them. No conclusion rests on them."
    audit.topic("The shares of boards without flaws", "section-4/flawless/", stake=stake)
    audit.write(out)


if __name__ == "__main__":
    run(main)
