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
"""The shares of the population at which Lorenz curves are drawn and compared."""
ALIKE_CURVES = 0.02
"""Lorenz curves nearer than this look the same in a figure. This is our convention."""
_ROUNDING = 1e-9
"""One curve may lie above another by this much through rounding alone."""
_CONSTANT_HAZARD = 0.02
"""A hazard counts as constant if its range is below this share of its mean. This is our convention."""
_EXAMPLE_POINTS = 300
"""The number of times at which an example of ageing is drawn."""
_FULL_RANK = 1e-8
"""A ratio of singular values below this could be the error of the numerical derivatives."""


def _reliability(point: Mapping[str, float]) -> float:
    """P(stress < strength), for a Pareto mixture of strengths and an exponential stress of rate lambda."""
    return stress_strength(INCOME.model(point), Exponential(point["lambda"]))


def _printed_stress(printed: Mapping[str, Printed], stress: Sample) -> PrintedEstimate:
    """The printed rate of the stress on our likelihood surface, for the search for causes."""

    def symbols(model: Distribution) -> dict[str, float]:
        return {"lambda": model.parameter_values()["rate"]}

    ours = fit(stress, Exponential)
    surface = Surface(ours)
    point = surface.place({"rate": printed["lambda"].value})[0]
    return PrintedEstimate(surface, point, printed, symbols(ours.model), symbols, ours.log_likelihood, False)


_OF_THE_MODEL = "; this is of the thesis's model, whose fit to the data is tested apart"


def _judge_shafts(audit: Audit, data: Sample, results: Json) -> None:
    """Section 5.7: the two fits, the reliability, and whether the models suit the data."""
    strength, stress = shafts(data)
    key, fits = "section-5.7", results["fits"]
    record_fit(audit, Case("strength", f"{key}/strength", INCOME, strength), {"unlabelled": fits["strength"]})
    printed_rate, ours = audit.under(f"{key}/stress"), {"lambda": fits["stress"]["components"][0]["parameters"]["rate"]}
    maximum = fits["stress"]["log_likelihood"]
    audit.record_group(
        f"{key}/stress",
        {
            "": judge_estimate(
                printed_rate, ours, maximum, lambda point: log_likelihood(Exponential(point["lambda"]), stress)
            )
        },
    )
    audit.clues.estimate({"lambda": f"{key}/stress/lambda"}, lambda _: _printed_stress(printed_rate, stress))
    printed = audit[f"{key}/reliability"]
    readings = {
        "from the printed estimates": judge_derived(
            printed, _reliability, audit.under(f"{key}/strength") | printed_rate
        ),
        "from our estimates": judge_value(printed, results["reliability"]),
    }
    remark = f", while the stress is below the strength in {results['empirical']:.2%} of the pairs"
    audit.record(
        f"{key}/reliability",
        {name: replace(finding, evidence=finding.evidence + remark) for name, finding in readings.items()},
    )
    for name, model in (("strength", "Pareto mixture"), ("stress", "exponential")):
        test = results["tests"][name]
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
    ledger: Ledger, all_cases: Sequence[Case], fits: Json, name: str
) -> dict[str, dict[Case, Distribution]]:
    """Ours and the printed ones for one commodity, from the least censored on."""
    cases = [case for case in all_cases if case.name == name]
    return {
        "ours": {case: MixtureDistribution.from_dict(next(iter(fits[case.key].values()))) for case in cases},
        "printed": {case: INCOME.model(values(ledger.under(case.key))) for case in cases if ledger.under(case.key)},
    }


def _lorenz_curve(model: Distribution) -> Array:
    """With an infinite mean, any lower share holds none of the total: that is the limit, and the most unequal curve."""
    return lorenz(model, SHARES) if np.isfinite(model.mean()) else np.where(SHARES == 1, 1.0, 0.0)


def _gini_text(model: Distribution) -> str:
    return f"{gini(model):.3f}" if np.isfinite(model.mean()) else "1 in the limit (the mean is infinite)"


def _lies_below(curve: Array, other: Array) -> bool:
    """Whether a Lorenz curve shows at least as much inequality as another, at every share."""
    return bool((curve <= other + _ROUNDING).all())


def _remark_6_1(audit: Audit, name: str, models: Sequence[Distribution]) -> None:
    """The remark holds if the Lorenz curves at all censoring incomes are alike."""
    curves = [_lorenz_curve(model) for model in models]
    gap = max((np.abs(first - second).max() for first, second in combinations(curves, 2)), default=None)
    if gap is None:
        holds, evidence = None, "the config has one censoring income"
    else:
        holds = gap < ALIKE_CURVES
        evidence = f"our curves differ by at most {gap:.3f}, and we allow {ALIKE_CURVES}{_OF_THE_MODEL}"
    audit.conclude(
        "Remark 6.1",
        f"Censoring hardly changes the Lorenz curve of {name} expenses.",
        holds,
        evidence,
        gist=f"censoring hardly changes the Lorenz curve for [{name}]",
    )


def _remark_6_2(audit: Audit, name: str, models: Sequence[Distribution]) -> None:
    """The remark holds if each censored sample's Lorenz curve lies below that of the least censored one."""
    fullest, *censored = (_lorenz_curve(model) for model in models)
    indices = ", then ".join(map(_gini_text, models))
    audit.conclude(
        "Remark 6.2",
        f"Censored samples show more disparity in {name} expenses.",
        all(_lies_below(curve, fullest) for curve in censored) if censored else None,
        f"as the censoring income falls, our Gini index is {indices}{_OF_THE_MODEL}",
        gist=f"censored samples show more disparity in [{name.replace('other', '‘other’')}] expenses",
    )


def _remark_6_3(audit: Audit, models: Mapping[str, Distribution]) -> None:
    """The remark holds if the "other" expenses have the greatest Gini index."""
    indices = {name: gini(model) if np.isfinite(model.mean()) else np.inf for name, model in models.items()}
    curves = {name: _lorenz_curve(model) for name, model in models.items()}
    more_equal = [name for name in curves if name != "other" and _lies_below(curves["other"], curves[name])]
    ginis = ", ".join(f"{_gini_text(model)} ({name})" for name, model in models.items())
    audit.conclude(
        "Remark 6.3",
        "'Other' expenses show the most disparity.",
        max(indices, key=indices.__getitem__) == "other",
        f"our Gini indices are {ginis}, and the curve of other expenses lies wholly below "
        f"{len(more_equal)} of the other three",
        gist="‘other’ expenses are the most unequal",
    )


def _conclude_inequality(audit: Audit, all_cases: Sequence[Case], fits: Json) -> None:
    """Test Remarks 6.1 to 6.3 on our fits. Each commodity's models run from the least censored to the most."""
    models = {name: list(household_models(audit, all_cases, fits, name)["ours"].values()) for name in HOUSEHOLD_TABLES}
    for name in ("housing", "service"):
        _remark_6_1(audit, name, models[name])
    for name in ("food", "other"):
        _remark_6_2(audit, name, models[name])
    _remark_6_3(audit, {name: by_income[0] for name, by_income in models.items()})


def example_times(example: Json) -> Array:
    """The times over which one of the config's examples of ageing is drawn."""
    return np.linspace(0, example["until"], _EXAMPLE_POINTS)


def hazard_shape(example: Json) -> str:
    """The shape of a beta mixture's hazard over those times, in the words of Section 3.3."""
    hazard = BETA.model(example["parameters"]).hazard(example_times(example))
    rising = np.diff(hazard) > 0
    if np.ptp(hazard) < _CONSTANT_HAZARD * hazard.mean():
        return "constant"
    if rising.all():
        return "increasing"
    if not rising.any():
        return "decreasing"
    turns = np.count_nonzero(rising[1:] != rising[:-1])
    return "bathtub" if turns == 1 and not rising[0] else "other"


def _conclude_theory(audit: Audit, results: Json, ageing: Json) -> None:
    """Try the statements on ageing and identifiability. Where examples cannot refute one, it is left open."""
    trials = results["pareto_ageing"]
    evidence = f"so it is in {trials['monotone']} of {trials['tried']} mixtures drawn at random"
    audit.conclude(
        "Section 2.3",
        "A Pareto mixture's hazard falls, and its mean residual life rises.",
        trials["monotone"] == trials["tried"],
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
    if designs := results["identifiability"]:
        least_ratio, weakest = (
            min(design["ratio"] for design in designs.values()),
            min(designs, key=lambda name: designs[name]["gain"]),
        )
        audit.conclude(
            "Theorems 2.4.1 and 3.4.1",
            "The mixtures are identifiable.",
            least_ratio > _FULL_RANK or None,
            f"locally they are at all {len(designs)} designs, whose least ratio of singular values is "
            f"{least_ratio:.1e}; but for "
            f"one of the simulated populations, 100 units of unknown group gain only "
            f"{designs[weakest]['gain']:.1g} in expected log-likelihood over one component",
            gist="the mixtures are identifiable",
        )


def check_derived(
    audit: Audit, data: Sample, all_cases: Sequence[Case], fits: Json, results: Json, ageing: Json
) -> None:
    """Judge the shafts, whose sample is `data`, and test the remarks and theorems."""
    _judge_shafts(audit, data, results["shafts"])
    _conclude_inequality(audit, all_cases, fits)
    _conclude_theory(audit, results, ageing)
