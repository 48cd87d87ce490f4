"""Judge the shafts of Section 5.7, and test the thesis's remarks on Lorenz curves, ageing and identifiability."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from lifemix.arrays import Array
from lifemix.audit import noise
from lifemix.audit.causes.equations import PrintedEstimate
from lifemix.audit.ledger import Ledger
from lifemix.audit.printed import Printed, values
from lifemix.audit.record import Audit
from lifemix.audit.rules import judge_derived, judge_estimate, judge_value
from lifemix.audit.surface import Surface
from lifemix.derived.inequality import gini, lorenz
from lifemix.derived.stress_strength import stress_strength
from lifemix.distribution import Distribution
from lifemix.families.exponential import Exponential
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.models.scoring import log_likelihood
from lifemix.pipeline.step import Json
from lifemix.results.entry import fit
from lifemix.sample import Sample
from scripts.nair2007.fits.check import LEVEL, record_fit
from scripts.nair2007.symbols import BETA, HOUSEHOLD_TABLES, INCOME, Case, shafts

SHARES = np.linspace(0, 1, 101)
ALIKE = 0.02  # Lorenz curves nearer than this look the same in a figure


def _reliability(point: Mapping[str, float]) -> float:
    return stress_strength(INCOME.model(point), Exponential(point["lambda"]))


def _printed_stress(printed: Mapping[str, Printed], stress: Sample) -> PrintedEstimate:
    def symbols(model: Distribution) -> dict[str, float]:
        return {"lambda": model.parameter_values()["rate"]}

    surface = Surface(ours := fit(stress, Exponential))
    point = surface.place({"rate": printed["lambda"].value})[0]
    return PrintedEstimate(surface, point, printed, symbols(ours.model), symbols, ours.log_likelihood, False)


_OF_THE_MODEL = "; this is of the thesis's model, whose fit to the data is tested apart"


def _shafts(audit: Audit, data: Sample, found: Json) -> None:
    strength, stress = shafts(data)
    key, fits = "section-5.7", found["fits"]
    record_fit(audit, Case("strength", f"{key}/strength", INCOME, strength), {"unlabelled": fits["strength"]})
    rate, ours = audit.under(f"{key}/stress"), {"lambda": fits["stress"]["components"][0]["parameters"]["rate"]}
    score = fits["stress"]["log_likelihood"]
    audit.record_group(
        f"{key}/stress",
        {"": judge_estimate(rate, ours, score, lambda p: log_likelihood(Exponential(p["lambda"]), stress))},
    )
    audit.clues.estimate({"lambda": f"{key}/stress/lambda"}, lambda _: _printed_stress(rate, stress))
    printed = audit[f"{key}/reliability"]
    readings = {
        "from the printed estimates": judge_derived(printed, _reliability, audit.under(f"{key}/strength") | rate),
        "from our estimates": judge_value(printed, found["reliability"]),
    }
    remark = f", while the stress is below the strength in {found['empirical']:.2%} of the pairs"
    audit.record(
        f"{key}/reliability", {name: replace(one, evidence=one.evidence + remark) for name, one in readings.items()}
    )
    for name, model in (("strength", "Pareto mixture"), ("stress", "exponential")):
        test = found["tests"][name]
        evidence = (
            f"our fit lies at a distance of {test['distance']:.3f}, with a p-value of {test['p_value']:.3f} from "
            f"{test['replicates']} replicates"
        )
        audit.conclude(
            "Section 5.7",
            f"The {model} is a plausible model for the shafts' {name}.",
            noise.p_above(test["p_value"], test["replicates"], LEVEL),
            evidence,
            gist=f"its models suit the [{name}] of a sample of shafts",
        )


def household_models(
    audit: Ledger, every: Sequence[Case], fits: Json, name: str
) -> dict[str, dict[Case, Distribution]]:
    """Ours and the printed ones for one commodity, from the least censored on."""
    own = [case for case in every if case.name == name]
    return {
        "ours": {case: MixtureDistribution.from_dict(next(iter(fits[case.key].values()))) for case in own},
        "printed": {case: INCOME.model(values(audit.under(case.key))) for case in own if audit.under(case.key)},
    }


def curve(model: Distribution) -> Array:
    """With an infinite mean, any lower share holds none of the total: that is the limit, and the most unequal curve."""
    return lorenz(model, SHARES) if np.isfinite(model.mean()) else 1.0 * (SHARES == 1)


def _gini_text(model: Distribution) -> str:
    return f"{gini(model):.3f}" if np.isfinite(model.mean()) else "1 in the limit (the mean is infinite)"


def _remarks(audit: Audit, every: Sequence[Case], fits: Json) -> None:
    models = {name: list(household_models(audit, every, fits, name)["ours"].values()) for name in HOUSEHOLD_TABLES}
    curves = {name: [curve(model) for model in found] for name, found in models.items()}
    for name in ("housing", "service"):
        gap = max((np.abs(a - b).max() for a, b in combinations(curves[name], 2)), default=None)
        evidence = (
            "the config has one censoring income"
            if gap is None
            else f"our curves differ by at most {gap:.3f}, and we allow {ALIKE}{_OF_THE_MODEL}"
        )
        audit.conclude(
            "Remark 6.1",
            f"Censoring hardly changes the Lorenz curve of {name} expenses.",
            gap and gap < ALIKE,
            evidence,
            gist=f"censoring hardly changes the Lorenz curve for [{name}]",
        )
    for name in ("food", "other"):
        holds = (
            all((censored <= curves[name][0] + 1e-9).all() for censored in curves[name][1:])
            if len(curves[name]) > 1
            else None
        )
        evidence = f"as the censoring income falls, our Gini index is {', then '.join(map(_gini_text, models[name]))}"
        evidence += _OF_THE_MODEL
        audit.conclude(
            "Remark 6.2",
            f"Censored samples show more disparity in {name} expenses.",
            holds,
            evidence,
            gist=f"censored samples show more disparity in [{name.replace('other', '‘other’')}] expenses",
        )
    indices = {name: gini(found[0]) if np.isfinite(found[0].mean()) else np.inf for name, found in models.items()}
    highest = max(indices, key=indices.__getitem__) == "other"
    above = [name for name in curves if name != "other" and (curves["other"][0] <= curves[name][0] + 1e-9).all()]
    ginis = ", ".join(f"{_gini_text(found[0])} ({name})" for name, found in models.items())
    evidence = (
        f"our Gini indices are {ginis}, and the curve of other expenses lies wholly below "
        f"{len(above)} of the other three"
    )
    audit.conclude(
        "Remark 6.3",
        "'Other' expenses show the most disparity.",
        highest,
        evidence,
        gist="‘other’ expenses are the most unequal",
    )


def window(example: Json) -> Array:
    return np.linspace(0, example["until"], 300)


def hazard_shape(example: Json) -> str:
    hazard = BETA.model(example["parameters"]).hazard(window(example))
    rising = np.diff(hazard) > 0
    if np.ptp(hazard) < 0.02 * hazard.mean():
        return "constant"
    if rising.all() or not rising.any():
        return "increasing" if rising.all() else "decreasing"
    return "bathtub" if not rising[0] and (np.diff(rising.astype(int)) != 0).sum() == 1 else "other"


def _theory(audit: Audit, results: Json, ageing: Json) -> None:
    found = results["pareto_ageing"]
    evidence = f"so it is in {found['monotone']} of {found['tried']} mixtures drawn at random"
    audit.conclude(
        "Section 2.3",
        "A Pareto mixture's hazard falls, and its mean residual life rises.",
        found["monotone"] == found["tried"],
        evidence,
        gist="the hazard has the stated shapes for [the Pareto mixture]",
    )
    shapes = {hazard_shape(example) for example in ageing["beta"]}
    audit.conclude(
        "Section 3.3",
        "A beta mixture's hazard can be decreasing, bathtub-shaped, increasing or constant.",
        shapes >= {"decreasing", "bathtub", "increasing", "constant"} or None,
        f"our examples show {', '.join(sorted(shapes))} over the times drawn, though every such hazard rises "
        f"to infinity where its range ends",
        gist="the hazard has the stated shapes for [the beta mixture]",
    )
    if tried := results["identifiability"]:
        least, weakest = min(one["ratio"] for one in tried.values()), min(tried, key=lambda name: tried[name]["gain"])
        audit.conclude(
            "Theorems 2.4.1 and 3.4.1",
            "The mixtures are identifiable.",
            least > 1e-8 or None,
            f"locally they are at all {len(tried)} designs, whose least ratio of singular values is "
            f"{least:.1e}; but for "
            f"one of the simulated populations, 100 units of unknown group gain only "
            f"{tried[weakest]['gain']:.1g} in expected log-likelihood over one component",
            gist="the mixtures are identifiable",
        )


def check_derived(audit: Audit, data: Sample, every: Sequence[Case], fits: Json, results: Json, ageing: Json) -> None:
    _shafts(audit, data, results["shafts"])
    _remarks(audit, every, fits)
    _theory(audit, results, ageing)
