"""The rules that turn a printed value and computed numbers into a verdict. docs/verdicts.md states them in words."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from lifemix.audit.cause import Cause, Replay, match_chance
from lifemix.audit.printed import Formula, Printed, greatest, span, values
from lifemix.audit.separation import separate_parts
from lifemix.audit.slips import shortened_inputs, slip
from lifemix.text.words import listed

Verdict = Literal["reproduced", "consistent", "differs", "uncheckable"]
Basis = Literal["data", "simulation", "printed"]

SAME_LIKELIHOOD = 0.01
"""An estimate whose log-likelihood is this close to the maximum is as good as the maximum."""
WEAK_FACTOR = 100.0
_NOT_MAXIMAL = ("not-the-maximum", "no-finite-maximum", "impossible")
_LONGEST_WHOLE = 1e7  # below this a large number reads better without an exponent
_SHOWN_GAIN = 5e-4  # of log-likelihood: a smaller gain from rounding is not worth a reader's time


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
    computed_of: str = ""
    """What `computed` and its range are, if not our value of the printed quantity."""
    cause: Cause | None = None
    """One that the rule itself has found. Otherwise causes are sought after all the verdicts."""

    @property
    def weak(self) -> bool:
        """A `consistent` whose range is unbounded, or spans a factor of 100, says little."""
        if self.verdict != "consistent" or self.low is None or self.high is None:
            return False
        small, large = sorted((abs(self.low), abs(self.high)))
        return math.isinf(large) or bool(self.low * self.high >= 0 and large > WEAK_FACTOR * small)


def show(value: float, digits: int = 6) -> str:
    """A number for a sentence."""
    if math.isinf(value):
        return "infinite" if value > 0 else "minus infinity"
    text = f"{value:.{digits}g}"
    return f"{float(text):.0f}" if "e+" in text and abs(value) < _LONGEST_WHOLE else text


def uncheckable(reason: str, evidence: str, basis: Basis = "data") -> Finding:
    return Finding("uncheckable", basis, evidence, reason=reason)


def changed_design(what: str, basis: Basis = "data") -> Finding:
    """For a printed value whose design the user's config has replaced."""
    return uncheckable("design-changed", f"this run's config does not have the paper's {what}", basis)


def judge_value(printed: Printed, computed: float, basis: Basis = "data") -> Finding:
    """A value that the data determine. A slip of the pen is noted here, since it bears on the choice of reading."""
    ours = show(computed, max(6, printed.digits + 1))
    if printed.matches(computed):
        agreement = "is within the printed bound" if printed.is_bound else "has the printed digits"
        return Finding("reproduced", basis, f"we get {ours}, which {agreement}", computed)
    reason = "misprint" if slip(printed, computed) else "unexplained"
    return Finding("differs", basis, f"the paper prints {printed} where we get {ours}", computed, reason=reason)


def judge_derived(
    printed: Printed, formula: Formula, inputs: Mapping[str, Printed], basis: Basis = "printed"
) -> Finding:
    """A value that follows from other printed values, each known only to its printed precision."""
    computed, (low, high) = formula(values(inputs)), span(formula, inputs)
    digits = next((d for d in range(max(4, printed.digits + 1), 9) if show(low, d) != show(high, d)), 9)
    evidence = (
        f"the paper prints {printed}, and its own printed inputs give {show(computed, digits)}, "
        f"or {show(low, digits)} to {show(high, digits)} allowing for their rounding"
    )
    found = replace(judge_value(printed, computed, basis), evidence=evidence, low=low, high=high)
    if found.verdict == "differs" and printed.meets(low, high):
        return replace(found, verdict="consistent", reason="")
    return found


def judge_table(results: Mapping[Formula, Printed], inputs: Mapping[str, Printed]) -> list[Finding]:
    """Values derived from the same inputs. If some differ, one shortening of the inputs may explain them all."""
    findings = [judge_derived(printed, formula, inputs) for formula, printed in results.items()]
    differing = {
        formula: finding.computed or 0.0
        for formula, finding in zip(results, findings, strict=True)
        if finding.verdict == "differs"
    }
    if not differing or not (shortened := shortened_inputs(results, inputs)):
        return findings
    point, tries = shortened
    cuts = listed([f"{name} = {value:g}" for name, value in point.items() if value != inputs[name].value])
    cause = Cause(
        "shortened-inputs",
        "inputs cut to fewer digits",
        f"all {len(results)} values of the table follow if its inputs are cut to fewer digits, with {cuts}",
        math.prod(match_chance(results[formula], right) for formula, right in differing.items()),
        detail={"inputs": point},
        misprint=True,
    ).among(tries)
    return [
        replace(
            finding,
            reason="misprint" if cause.named else finding.reason,
            cause=replace(cause, values={"": Replay(differing[formula], formula(point))}),
        )
        if formula in differing
        else finding
        for formula, finding in zip(results, findings, strict=True)
    ]


def judge_maximum(printed: Printed, maximum: float, limits: Sequence[str] = (), slope: float = 1) -> Finding:
    """A maximised log-likelihood, or a score with this `slope` by it. `limits` names the limit, if it is a supremum."""
    found, slack = judge_value(printed, maximum), abs(slope) * SAME_LIKELIHOOD
    found = replace(found, evidence=found.evidence + (f", in the limit where {limits[-1]}" if limits else ""))
    if found.verdict == "differs" and printed.meets(maximum - slack, maximum + slack):
        return replace(found, verdict="consistent", reason="", low=maximum - slack, high=maximum + slack)
    lower = found.reason == "unexplained" and (printed.value - maximum) * slope < 0
    return replace(found, reason="not-the-maximum") if lower else found


def _likelihoods_in_words(at_printed: float, best: float, maximum: float) -> str:
    if math.isinf(best):
        return f"the data are impossible at the printed estimate, while our log-likelihood is {maximum:.4f}"
    rounding = f" ({best:.4f} at best, allowing for its rounding)" if best - at_printed > _SHOWN_GAIN else ""
    return f"the log-likelihood is {at_printed:.4f} at the printed estimate{rounding} and {maximum:.4f} at ours"


def _sound_parts(
    printed: Mapping[str, Printed], ours: Mapping[str, float], log_likelihood: Formula
) -> dict[str, Finding]:
    """The findings of the parameters that the likelihood separates from the rest, and that are at their own maximum."""
    point, findings = values(printed), dict[str, Finding]()
    finite = {name: value for name, value in ours.items() if name in point and value and math.isfinite(value)}
    base = point if math.isfinite(log_likelihood(point)) else point | finite
    parts = separate_parts(log_likelihood, base)
    for part in (part for part in parts if len(parts) > 1 and part <= set(finite)):
        at_ours, at_printed = (log_likelihood(base | {name: side[name] for name in part}) for side in (finite, point))
        as_likely = abs(at_ours - at_printed) <= SAME_LIKELIHOOD
        alone = f"the likelihood determines {listed(sorted(part))} whatever the other parameters are"
        for name in part:
            finding = judge_value(printed[name], finite[name])
            if finding.verdict == "reproduced" and (as_likely or len(part) == 1):
                findings[name] = replace(finding, evidence=f"{finding.evidence}; {alone}")
            elif as_likely:
                evidence = f"{alone}, and what is printed comes within {SAME_LIKELIHOOD} of that maximum"
                findings[name] = replace(finding, verdict="consistent", reason="", evidence=evidence)
    return findings


def judge_estimate(
    printed: Mapping[str, Printed], ours: Mapping[str, float], maximum: float, log_likelihood: Formula
) -> dict[str, Finding]:
    """The parameters of one maximum-likelihood estimate.

    A parameter that has run to a limit is 0 or infinite in `ours`, and is absent if the limit has no place for it.
    """
    if all(name in ours and number.matches(ours[name]) for name, number in printed.items()):
        return {name: judge_value(number, ours[name]) for name, number in printed.items()}
    at_printed, best = log_likelihood(values(printed)), greatest(log_likelihood, printed)
    scores = _likelihoods_in_words(at_printed, best, maximum)
    as_likely = abs(maximum - min(max(maximum, at_printed), best)) <= SAME_LIKELIHOOD
    not_maximal = f"the printed estimate does not maximise the likelihood of the data as described: {scores}"
    findings = {}
    for name, number in printed.items():
        value = ours.get(name)
        finding = Finding("differs", "data", scores) if value is None else judge_value(number, value)
        if finding.verdict == "reproduced":
            findings[name] = finding
        elif as_likely:
            evidence = f"the printed estimate is as likely as ours, to within {SAME_LIKELIHOOD}: {scores}"
            findings[name] = replace(finding, verdict="consistent", reason="", evidence=evidence)
        elif finding.reason == "misprint":
            findings[name] = replace(finding, evidence=f"{finding.evidence}; {scores}")
        elif math.isinf(best):
            findings[name] = replace(finding, reason="impossible", evidence=scores)
        elif at_printed > maximum:
            evidence = f"{scores}, which is the best without a component that narrows onto a few points"
            findings[name] = replace(finding, reason="unexplained", evidence=evidence)
        elif value is None or value == 0 or math.isinf(value):
            limit = "drops out" if value is None else f"is {show(value)}"
            evidence = f"{not_maximal}, a limit in which {name} {limit}"
            findings[name] = replace(finding, reason="no-finite-maximum", evidence=evidence)
        else:
            findings[name] = replace(finding, reason="not-the-maximum", evidence=not_maximal)
    return with_their_estimate(printed, findings) | ({} if as_likely else _sound_parts(printed, ours, log_likelihood))


def with_their_estimate(printed: Mapping[str, Printed], findings: Mapping[str, Finding]) -> dict[str, Finding]:
    """One digit matches too easily to confirm anything, in an estimate whose other parts are not the maximum.

    If just one part differs, and another is exact to several digits, the estimate was at the maximum.
    """
    not_maximal = sum(finding.reason in _NOT_MAXIMAL for finding in findings.values())
    exact = any(finding.verdict == "reproduced" and printed[name].digits > 2 for name, finding in findings.items())
    if not not_maximal or (not_maximal == 1 and exact):
        return dict(findings)
    remark = ", but one digit can match by chance, and the rest of the estimate is not the maximum"
    return {
        name: replace(finding, verdict="uncheckable", reason="too-few-digits", evidence=finding.evidence + remark)
        if finding.verdict == "reproduced" and printed[name].digits == 1
        else finding
        for name, finding in findings.items()
    }


def judge_truncated(printed: Printed, found: Sequence[float], reach: tuple[float, float, str] | None = None) -> Finding:
    """A value from an improper posterior, given ours under each truncation of the prior. Moving, it never agrees.

    `reach` bounds what any truncation could give, and says why.
    """
    low, high = min(found), max(found)
    if high - low < min(printed.interval[1] - printed.interval[0], abs(high)) / 100 and len(found) > 1:
        finding = judge_value(printed, found[0])
        return replace(finding, evidence=f"{finding.evidence}, wherever we cut off the improper prior")
    moves = f"the posterior is improper, and our ways of cutting off its prior give {show(low, 4)} to {show(high, 4)}"
    if reach and not printed.meets(*reach[:2]):
        bounds = f"{show(reach[0], 4)} to {show(reach[1], 4)}"
        evidence = f"{moves}; no cut-off can take it outside {bounds}, since {reach[2]}"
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
