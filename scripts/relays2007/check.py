"""Judge the relay paper's printed values and conclusions."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from lifemix.arrays import Array
from lifemix.audit.printed import Formula, greatest, span, values
from lifemix.audit.record import Audit
from lifemix.audit.rules import (
    Finding,
    changed_design,
    judge_derived,
    judge_value,
    show,
    uncheckable,
    with_their_estimate,
)
from lifemix.audit.wording import in_words
from lifemix.fitting.least_squares import Positions, probability_plots
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.models.scoring import log_likelihood
from lifemix.pipeline.step import Json, read_json, run
from lifemix.reading.entry import read_sample
from lifemix.refitting.goodness import Distance, ks_distance
from lifemix.sample import Sample
from lifemix.text.words import listed
from scripts.relays2007.symbols import GLOSSARY, model, symbols

# Eq. 28 is the sum over j of p beta / eta (t / eta)^(beta - 1) S_j(t), divided by the mixture's survival.
EQ_28: dict[str, Formula] = {
    "coefficient1": lambda s: s["p1"] * s["beta1"] / s["eta1"],
    "power1": lambda s: s["beta1"] - 1,
    "coefficient2": lambda s: (1 - s["p1"]) * s["beta2"] / s["eta2"],
    "power2": lambda s: s["beta2"] - 1,
    "p2": lambda s: 1 - s["p1"],
}
_LOG_STEP = 1e-6
"""The step of a central difference, in the logarithm of a parameter."""
_ZERO_GRADIENT = 0.01
"""A gradient shorter than this satisfies the likelihood equation. This is our convention."""
_WEIGHT_ITERATIONS, _ZERO_SCORE = 500, 1e-6
"""Eq. 14 is iterated so often to reach its fixed point, where a score below this counts as 0."""


def stopping_points(method: Json, estimate: str) -> list[dict[str, float]]:
    """The estimate from our thorough search, and from each usual one that reports success."""
    successful = [method, *(search for search in method["searches"] if search["success"])]
    return [symbols(MixtureDistribution.from_dict(search[estimate])) for search in successful]


def _judge_reading(
    audit: Audit, sample: Sample, method: Json, positions: Positions, estimate: str
) -> dict[str, Finding]:
    """Judge the proposed estimate under one reading.

    If the usual searches stop so far apart that they span every printed value, then the method does not determine
    the estimate, and it cannot be checked.
    """
    printed, stops = audit.under("example/proposed"), stopping_points(method, estimate)
    findings = {name: judge_value(printed[name], value) for name, value in stops[0].items()}
    if all(finding.verdict == "reproduced" for finding in findings.values()):
        return findings
    at_printed = greatest(lambda point: probability_plots(sample, model(point), positions).criterion, printed)
    least = min(search["criterion"] for search in (method, *method["searches"]) if search.get("success", True))
    criteria = (
        f"{len(stops)} searches from the paper's start end with its criterion (eq. 27) between {least:.4f} and "
        f"{method['criterion']:.4f}, against {at_printed:.4f} at the printed estimate"
    )
    spans = {name: (min(stop[name] for stop in stops), max(stop[name] for stop in stops)) for name in printed}
    undetermined = all(printed[name].meets(*spans[name]) for name in printed)
    for name, (low, high) in spans.items():
        spread = f"{criteria}, and leave {name} anywhere from {show(low, 3)} to {show(high, 3)}"
        if undetermined:
            evidence = f"the method as described does not determine this estimate: {spread}"
            findings[name] = Finding("uncheckable", "data", evidence, None, low, high, "not-determined")
        elif findings[name].verdict == "differs":
            reason = "not-the-maximum" if at_printed < method["criterion"] else "unexplained"
            findings[name] = replace(findings[name], reason=reason, evidence=f"{findings[name].evidence}; {spread}")
    return with_their_estimate(printed, findings)


def _judge_proposed(audit: Audit, sample: Sample, estimates: Json, settings: Json) -> None:
    """Judge the proposed estimate under each reading, provided that we started from the paper's graphical one."""
    start, graphical = symbols(MixtureDistribution.from_dict(estimates["start"])), audit.under("example/graphical")
    if set(start) != set(graphical) or not all(graphical[name].matches(value) for name, value in start.items()):
        audit.record_all("example/proposed", changed_design("graphical start"))
        return
    readings = {
        f"{positions}, {estimate}": _judge_reading(audit, sample, method, positions, estimate)
        for positions, method in estimates["method"].items()
        for estimate in settings["estimates"]
    }
    audit.record_group("example/proposed", readings)
    undetermined = [findings["eta1"] for findings in readings.values() if findings["eta1"].reason == "not-determined"]
    if undetermined:
        scale = undetermined[0]
        audit.remark(
            "the criterion that it maximises is so flat that we can neither confirm nor refute its estimate: searches "
            "from the paper's own start leave the first Weibull's scale anywhere from "
            f"{show(scale.low or 0, 3)} to {show(scale.high or 0, 3)}"
        )


def _judge_distances(audit: Audit, sample: Sample, definitions: list[Distance]) -> None:
    """Judge the two printed Kolmogorov-Smirnov distances, and the claim that the proposed estimate is the nearer."""

    def distance(point: Mapping[str, float], definition: Distance) -> float:
        return ks_distance(sample, model(point), definition)

    def judge(estimate: str) -> Array:
        """Under each definition: the distance, and the least and greatest that the printed digits allow."""
        key, inputs = f"example/distance/{estimate}", audit.under(f"example/{estimate}")
        findings = {
            str(name): judge_derived(audit[key], partial(distance, definition=name), inputs, "data")
            for name in definitions
        }
        audit.record(key, findings)
        return np.array([[finding.computed, finding.low, finding.high] for finding in findings.values()], dtype=float).T

    graphical, graphical_low, graphical_high = judge("graphical")
    proposed, proposed_low, proposed_high = judge("proposed")
    pairs = ", ".join(
        f"{of_proposed:.3f} against {of_graphical:.3f} ({in_words(name)})"
        for name, of_proposed, of_graphical in zip(definitions, proposed, graphical, strict=True)
    )
    evidence = f"at the printed parameters its distance is {pairs}"
    if (proposed_high < graphical_low).any():
        holds = True
    elif (proposed_low > graphical_high).all():
        holds = False
    else:
        holds = None
        evidence += ", but within the printed digits either could be the nearer under each definition"
    audit.conclude(
        "Example",
        "The proposed estimate fits the relays better than the graphical one.",
        holds,
        evidence,
        gist="its estimate fits the relays better than the graphical one",
    )


def _score(sample: Sample, name: str, point: Mapping[str, float]) -> float:
    """The derivative of the log-likelihood by the logarithm of one parameter."""
    centre = point[name]
    if name == "p1":  # a weight cannot pass 1
        centre = min(centre, math.exp(-2 * _LOG_STEP))
    ahead = log_likelihood(model({**point, name: centre * math.exp(_LOG_STEP)}), sample)
    behind = log_likelihood(model({**point, name: centre * math.exp(-_LOG_STEP)}), sample)
    return (ahead - behind) / (2 * _LOG_STEP)


def _gradient_length(sample: Sample, point: Mapping[str, float]) -> float:
    return math.hypot(*(_score(sample, name, point) for name in point))


def _conclude_likelihood_equation(audit: Audit, sample: Sample, estimates: Json, settings: Json) -> None:
    """Test the abstract's claim that the gradient of the log-likelihood is 0, at the printed estimate and at ours."""
    printed = audit.under("example/proposed")
    spans = {name: span(partial(_score, sample, name), printed) for name in printed}
    never_zero = [name for name, (low, high) in spans.items() if low > 0 or high < 0]
    # The scores must vanish together: each could have a zero somewhere in the printed precision without that.
    least = -greatest(lambda point: -_gradient_length(sample, point), printed)
    evidence = f"the gradient of the log-likelihood should be 0, and its length is at least {least:.2f} as printed"
    lengths = [least]
    ours = symbols(MixtureDistribution.from_dict(estimates["method"][settings["positions"][0]]["least-squares"]))
    if set(ours) == set(printed):
        lengths.append(_gradient_length(sample, ours))
        evidence += f" and {lengths[-1]:.2f} at our least-squares estimate"
    if never_zero:
        evidence += f"; no rounding of the printed values makes it 0 for {listed(never_zero)}"
    audit.conclude(
        "Abstract",
        "The estimates satisfy the likelihood equation.",
        min(lengths) < _ZERO_GRADIENT,
        evidence,
        gist="its shapes and scales satisfy the likelihood equations too",
    )


def _conclude_weight_equation(audit: Audit, sample: Sample) -> None:
    """Test eq. 19: solve eq. 14 for the weight at the printed shapes and scales, and see that its score is 0."""
    point = values(audit.under("example/proposed"))
    for _ in range(_WEIGHT_ITERATIONS):
        point["p1"] = float(model(point).membership(sample.time)[0] @ sample.count / sample.n)
    score = _score(sample, "p1", point)
    audit.conclude(
        "Eq. 19",
        "A weight that is its own mean belonging probability (eq. 14) solves the likelihood equation of the weight.",
        abs(score) < _ZERO_SCORE,
        f"with the printed shapes and scales that weight is {point['p1']:.3f}, and its score is {abs(score):.6f}; "
        "this tests the rule, and not the printed weight; the paper derives no such equation for the other parameters",
        gist="its rule for the weights solves the likelihood equation of the weights",
    )


def main(data: Path, estimates: Path, ledger: Path, settings: Json, out: Path) -> None:
    sample, results, audit = read_sample(data), read_json(estimates), Audit(ledger)
    audit.glossary |= GLOSSARY
    audit.record_all(
        "example/graphical", uncheckable("read-off-a-plot", "it was read off a plot, so we take it as an input")
    )
    _judge_proposed(audit, sample, results, settings)
    _conclude_likelihood_equation(audit, sample, results, settings)
    _conclude_weight_equation(audit, sample)
    _judge_distances(audit, sample, settings["distances"])
    estimate = audit.under("example/proposed")
    terms = {name: judge_derived(audit[f"eq-28/{name}"], formula, estimate) for name, formula in EQ_28.items()}
    audit.record_group("eq-28", {"": terms})
    agreeing = sum(finding.verdict != "differs" for finding in terms.values())
    audit.conclude(
        "Eq. 28",
        "Eq. 28 is the failure rate of the proposed estimate.",
        agreeing == len(terms),
        f"{agreeing} of its {len(terms)} derived constants follow from the printed estimate",
        kind="check",
    )
    audit.topic("The proposed estimate", "example/proposed/", "fits", "satisfy the likelihood|fits the relays")
    audit.write(out)


if __name__ == "__main__":
    run(main)
