"""The models that a frailty model runs to when its flaws become many, few or regular."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

from lifemix.families.exponential import Exponential
from lifemix.families.finite_range import FiniteRange
from lifemix.families.weibull import Weibull
from lifemix.models.frailty.form import BACKGROUND, Form, Zero
from lifemix.models.frailty.laws import Geometric, Logarithmic, NegativeBinomial, Poisson

_WEIBULL_LIMITS = {Poisson: "a plain Weibull", Geometric: "log-logistic", NegativeBinomial: "Burr XII"}
_ANY_LIMITS = {
    Poisson: "without frailty",
    Geometric: "one of exponential frailty",
    NegativeBinomial: "one of gamma frailty",
}


class Edge(NamedTuple):
    """A limit, and what the form's parameters are called there, if not the same. None is for one that is lost."""

    description: str
    form: Form
    renamed: Mapping[str, str | None]


def _many_flaws(form: Form, pinned: set[str]) -> Iterator[Edge]:
    """Of many flaws only the earliest failure is seen. Unless the baseline's family holds that, it is a Weibull's."""
    old = form.baseline
    new = old if old.multiplier else Exponential if old is FiniteRange else Weibull
    names = [domain.name for domain in old.domains]
    if (old.multiplier or names[0]) not in pinned:
        kept = form.zero in ("free", "competing")
        name = (_WEIBULL_LIMITS if new is Weibull and not kept else _ANY_LIMITS)[type(form.law)]
        limit = Form(form.law, new, form.zero if kept else "cure", form.background if kept else None, continuous=True)
        renamed = dict(zip_longest(names, (domain.name for domain in new.domains[: len(names)])))
        yield Edge(f"the mean is infinite: the model is {name}", limit, renamed)


def edges(form: Form, pinned: set[str], counted: bool) -> Iterator[Edge]:
    """The limits that may leave the `pinned` parameters alone. Where flaws were `counted`, their mean is held too."""
    law = type(form.law)
    if law is NegativeBinomial:
        yield Edge("the size is infinite: the frailty is Poisson", replace(form, law=Poisson()), {})
    if law is NegativeBinomial and form.zero == "truncated":
        logarithmic = Form(Logarithmic(), form.baseline)
        yield Edge("the size is 0: the frailty has the logarithmic law", logarithmic, {"mean": "odds"})
    mean_free = law in _ANY_LIMITS and not form.continuous and not counted and "mean" not in pinned
    if form.background is None and form.zero != "cure" and mean_free:
        zero: Zero = "free" if form.zero == "free" else "cure"
        alone = Form(Poisson(), form.baseline, zero, continuous=True)
        yield Edge("the mean is 0: a flawed unit has one flaw", alone, {"mean": None})
    if form.background is not None and not counted:
        renamed = {
            d.name: d.name.removeprefix(BACKGROUND) if d.name.startswith(BACKGROUND) else None for d in form.domains
        }
        yield Edge(
            "flaws cause no failures: the background is all", Form(Poisson(), form.background, continuous=True), renamed
        )
    if form.background is not None:
        yield Edge("the background causes no failures", replace(form, zero="cure", background=None), {})
    if form.zero == "free":
        yield Edge("the flawless share is 0", replace(form, zero="cure" if form.continuous else "shifted"), {})
    if mean_free:
        yield from _many_flaws(form, pinned)
