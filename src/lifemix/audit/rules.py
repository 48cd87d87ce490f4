"""The rules that turn a printed value and computed numbers into a verdict. docs/verdicts.md states them in words."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from lifemix.audit.printed import Formula, Printed, greatest, span, values
from lifemix.audit.slips import shortened_inputs, slip

Verdict = Literal["reproduced", "consistent", "differs", "uncheckable"]
Basis = Literal["data", "simulation", "printed"]

SAME_LIKELIHOOD = 0.01
"""An estimate whose log-likelihood is this close to the maximum is as good as the maximum."""
WEAK_FACTOR = 100.0


@dataclass(frozen=True)
class Finding:
    """A verdict under one reading. `evidence` is a clause, without a capital or a full stop."""

    verdict: Verdict
    basis: Basis
    evidence: str
    computed: float | None = None
    low: float | None = None
    high: float | None = None
    reason: str = ""
    edge: bool = False
    """Whether the value is so near an end of a simulated range that another seed might change the verdict."""
    noise: tuple[float, float] | None = None
    """If `computed` is simulated, the 99% interval that our own Monte Carlo error leaves it."""

    @property
    def weak(self) -> bool:
        """A `consistent` whose range is unbounded, or spans a factor of 100, says little."""
        if self.verdict != "consistent" or self.low is None or self.high is None:
            return False
        small, large = sorted((abs(self.low), abs(self.high)))
        return math.isinf(large) or bool(self.low * self.high >= 0 and large > WEAK_FACTOR * small)


def show(value: float, digits: int = 6) -> str:
    """A number for a sentence."""
    return "infinite" if value == math.inf else "minus infinity" if value == -math.inf else f"{value:.{digits}g}"


def uncheckable(reason: str, evidence: str, basis: Basis = "data") -> Finding:
    return Finding("uncheckable", basis, evidence, reason=reason)


def changed_design(what: str, basis: Basis = "data") -> Finding:
    """For a printed value whose design the user's config has replaced."""
    return uncheckable("design-changed", f"this run's config does not have the paper's {what}", basis)


def judge_value(printed: Printed, computed: float, basis: Basis = "data") -> Finding:
    """A value that the data determine."""
    ours = f"we compute {show(computed, max(6, printed.digits + 1))}"
    if printed.matches(computed):
        return Finding("reproduced", basis, ours, computed)
    if name := slip(printed, computed):
        return Finding(
            "differs", basis, f"{ours}, which {name} would turn into the printed value", computed, reason="misprint"
        )
    return Finding("differs", basis, f"{ours} against the printed {printed}", computed, reason="unexplained")


def judge_derived(
    printed: Printed, formula: Formula, inputs: Mapping[str, Printed], basis: Basis = "printed"
) -> Finding:
    """A value that follows from other printed values, each known only to its printed precision."""
    computed, (low, high) = formula(values(inputs)), span(formula, inputs)
    digits = next((d for d in range(max(4, printed.digits + 1), 9) if show(low, d) != show(high, d)), 9)
    evidence = (
        f"from the printed inputs it is {show(computed, digits)}, "
        f"and within their precision {show(low, digits)} to {show(high, digits)}"
    )
    found = replace(judge_value(printed, computed, basis), evidence=evidence, low=low, high=high)
    if found.verdict == "differs" and printed.meets(low, high):
        return replace(found, verdict="consistent", reason="")
    if found.reason == "misprint":
        return replace(found, evidence=f"{evidence}, and {slip(printed, computed)} gives the printed value")
    return found


def judge_table(results: Mapping[Formula, Printed], inputs: Mapping[str, Printed]) -> list[Finding]:
    """Values derived from the same inputs. If some differ, one shortening of the inputs may explain them all."""
    findings = [judge_derived(printed, formula, inputs) for formula, printed in results.items()]
    if any(found.verdict == "differs" for found in findings) and (point := shortened_inputs(results, inputs)):
        cuts = ", ".join(f"{name} = {value:g}" for name, value in point.items() if value != inputs[name].value)
        remark = f", but all {len(results)} values of the table follow from inputs cut to fewer digits ({cuts})"
        return [
            replace(found, reason="misprint", evidence=found.evidence + remark) if found.verdict == "differs" else found
            for found in findings
        ]
    return findings


def judge_maximum(printed: Printed, maximum: float, limits: Sequence[str] = (), slope: float = 1) -> Finding:
    """A maximised log-likelihood, or a score with this `slope` by it. `limits` names the limit, if it is a supremum."""
    found, slack = judge_value(printed, maximum), abs(slope) * SAME_LIKELIHOOD
    found = replace(found, evidence=found.evidence + (f", in the limit where {limits[-1]}" if limits else ""))
    if found.verdict == "differs" and printed.meets(maximum - slack, maximum + slack):
        return replace(found, verdict="consistent", reason="", low=maximum - slack, high=maximum + slack)
    lower = found.reason == "unexplained" and (printed.value - maximum) * slope < 0
    return replace(found, reason="not-the-maximum") if lower else found


def judge_estimate(
    printed: Mapping[str, Printed], ours: Mapping[str, float], maximum: float, log_likelihood: Formula
) -> dict[str, Finding]:
    """The parameters of one maximum-likelihood estimate.

    A parameter that has run to a limit is 0 or infinite in `ours`, and is absent if the limit has no place for it.
    """
    if all(name in ours and number.matches(ours[name]) for name, number in printed.items()):
        return {name: judge_value(number, ours[name]) for name, number in printed.items()}
    at_printed, best = log_likelihood(values(printed)), greatest(log_likelihood, printed)
    if math.isinf(best):
        scores = f"the data are impossible at the printed estimate (log-likelihood -inf, against {maximum:.4f} at ours)"
    else:
        within = f" ({best:.4f} at best within its precision)" if best - at_printed > 5e-4 else ""
        scores = f"the log-likelihood is {at_printed:.4f} at the printed estimate{within} and {maximum:.4f} at ours"
    findings = {}
    for name, number in printed.items():
        value = ours.get(name)
        at_limit = value is None or value == 0 or math.isinf(value)
        found = Finding("differs", "data", scores) if value is None else judge_value(number, value)
        if found.verdict == "reproduced":
            findings[name] = found
        elif abs(maximum - min(max(maximum, at_printed), best)) <= SAME_LIKELIHOOD:
            findings[name] = replace(found, verdict="consistent", reason="", evidence=scores)
        elif found.reason == "misprint":
            findings[name] = replace(found, evidence=f"{found.evidence}, and {scores}")
        elif math.isinf(best):
            findings[name] = replace(found, reason="impossible", evidence=scores)
        elif at_printed > maximum:
            findings[name] = replace(found, reason="unexplained", evidence=f"{scores}, the best that passes the guard")
        elif at_limit:
            findings[name] = replace(
                found,
                reason="no-finite-maximum",
                evidence=f"{scores}, a limit in which {name} is {'lost' if value is None else show(value)}",
            )
        else:
            findings[name] = replace(found, reason="not-the-maximum", evidence=scores)
    return with_their_estimate(printed, findings)


def with_their_estimate(printed: Mapping[str, Printed], findings: Mapping[str, Finding]) -> dict[str, Finding]:
    """One digit matches too easily to stand alone, in an estimate whose other parts show that it is not the maximum."""
    reasons = ("not-the-maximum", "no-finite-maximum", "impossible")
    whole = next((found for found in findings.values() if found.reason in reasons), None)
    remark = ", but one digit can match by chance, and the estimate as a whole is not the maximum"
    return {
        name: replace(found, verdict="differs", reason="not-the-maximum", evidence=found.evidence + remark)
        if whole and found.verdict == "reproduced" and printed[name].digits == 1
        else found
        for name, found in findings.items()
    }


def judge_truncated(printed: Printed, found: Sequence[float], reach: tuple[float, float, str] | None = None) -> Finding:
    """A value from an improper posterior, given ours under each truncation of the prior. It is never `consistent`.

    `reach` bounds what any truncation could give, and says why.
    """
    low, high = min(found), max(found)
    if high - low < min(printed.interval[1] - printed.interval[0], abs(high)) / 100 and len(found) > 1:
        finding = judge_value(printed, found[0])
        return replace(finding, evidence=f"it does not move with the truncation, and {finding.evidence}")
    moves = f"the posterior is improper, and our truncations give {show(low, 4)} to {show(high, 4)}"
    if reach and not printed.meets(*reach[:2]):
        evidence = f"{moves}; none can leave {show(reach[0], 4)} to {show(reach[1], 4)}, since {reach[2]}"
        return Finding("differs", "data", evidence, None, *reach[:2], reason="impossible")
    return Finding("uncheckable", "data", moves, None, low, high, "improper-posterior")


def _rank(found: Finding) -> tuple[bool, ...]:
    unsure = found.verdict == "uncheckable"
    other = found.verdict != "reproduced", found.weak, found.reason != "misprint", found.reason == "impossible"
    return found.verdict == "differs", unsure, *other


def most_favourable(readings: Mapping[str, Sequence[Finding]]) -> str:
    """The reading that decides these values. Among equals it is the first, which the config lists as the most natural.

    The fewest must differ. A firm check then goes before a weak one, a named slip is the kindest account of a
    difference, and "impossible" the least kind.
    """
    return min(readings, key=lambda name: [sum(counts) for counts in zip(*map(_rank, readings[name]), strict=True)])
