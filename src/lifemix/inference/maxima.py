"""What a fit did not choose, and what that leaves open."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from lifemix.distribution import Distribution
from lifemix.estimate import Estimate
from lifemix.fitting.multistart import Search
from lifemix.fitting.peak import Peak
from lifemix.fitting.search import all_maxima
from lifemix.fitting.solution import WeakestComponent
from lifemix.models.base import Model
from lifemix.sample import Sample
from lifemix.text.blocks import figure

_MOST = 8
_VAGUE = 0.5  # the width of a weight's interval
_TIGHT = 3.0  # the ratio of the ends of a life's interval


class Maximum(NamedTuple):
    log_likelihood: float
    model: Distribution
    reason: str

    @property
    def components(self) -> list[dict[str, Any]]:
        return self.model.to_dict()["components"]

    def to_dict(self) -> dict[str, Any]:
        own = self.model.to_dict()
        return {
            "log_likelihood": self.log_likelihood,
            "components": own["components"],
            "cured": own["cured"],
            "reason": self.reason,
        }


def _reason(peak: Peak, chosen: Peak) -> str:
    gain = peak.value - chosen.value
    if gain < 0:
        return f"its log-likelihood is lower by {-gain:.3g}"
    if peak.collapsed:
        return "a component collapses onto a few points"
    if peak.penalty > chosen.penalty:
        chance = peak.penalty - chosen.penalty
        return f"a narrow or small component gains {gain:.3g}, where chance gives up to {chance:.3g}"
    return "the search met it only on a second look"


def other_maxima(model: Model, chosen: Peak, search: Search, sample: Sample) -> list[Maximum]:
    if not model.split and not model.limits(sample):
        return []
    peaks = all_maxima(model, chosen.likelihood.samples[chosen.owner], search, _MOST if len(sample) < 20_000 else 2)
    return [
        Maximum(peak.value * sample.weight_unit, model.build(peak.coordinates, sample), _reason(peak, chosen))
        for peak in peaks
        if abs(peak.value - chosen.value) > 1e-4
    ]


def split_in_words(
    model: Model,
    chosen: Peak,
    spare: WeakestComponent | None,
    intervals: Mapping[str, Estimate],
    derived: Callable[[Sequence[float]], Mapping[str, tuple[float, Estimate | None]]],
) -> str:
    vague = {name: own for name, own in intervals.items() if name.startswith("weight") and own.high - own.low > _VAGUE}
    if spare and spare.undetermined(0.95):
        why = "one component fewer fits them about as well, so the components' own parameters say nothing"
    elif not chosen.likelihood.model.split and "cured" not in intervals:
        why = "they show no more than one population"
    elif spare and vague:
        name, own = next(iter(vague.items()))
        why = f"{name} may be anywhere from {figure(own.low, 2)} to {figure(own.high, 2)}"
    else:
        return ""
    lives = [
        f"the {name} ({figure(own.low, 3)} to {figure(own.high, 3)})"
        for name, (_, own) in derived(()).items()
        if own and own.high < _TIGHT * own.low
    ]
    known = "; ".join(["the reliability within the times seen", *lives])
    return f"The data do not determine the split into components: {why}. Still well determined: {known}."
