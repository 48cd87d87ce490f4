"""Mixture models for censored lifetimes.

>>> import lifemix as lm
>>> fit = lm.fit(lm.read_sample("returns.csv"), lm.Mixture(lm.Weibull, 2))

The names in `__all__` are the public interface. Each is imported on first use, so that the command line starts fast.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lifemix.derived.comparison import compare
    from lifemix.derived.components import choose_components
    from lifemix.derived.goodness import ks_distance, ks_test
    from lifemix.derived.inequality import gini, lorenz
    from lifemix.derived.inference import likelihood_ratio, profile
    from lifemix.derived.intervals import interval
    from lifemix.derived.stress_strength import stress_strength
    from lifemix.errors import DataError, FitError, LifemixError, LifemixWarning, ModelError
    from lifemix.estimators.bayes.posterior import Posterior, posterior
    from lifemix.estimators.fitting import fit
    from lifemix.estimators.kaplan_meier import kaplan_meier
    from lifemix.estimators.least_squares import least_squares
    from lifemix.estimators.likelihood import log_likelihood
    from lifemix.estimators.npmle.estimate import npmle
    from lifemix.estimators.result import Fit
    from lifemix.estimators.saved import load_fit
    from lifemix.estimators.turnbull import turnbull
    from lifemix.families.exponential import Exponential
    from lifemix.families.finite_range import FiniteRange
    from lifemix.families.gompertz import Gompertz
    from lifemix.families.loglogistic import LogLogistic
    from lifemix.families.lognormal import Lognormal
    from lifemix.families.lomax import Lomax
    from lifemix.families.weibull import Weibull
    from lifemix.models.frailty.cure import Cure
    from lifemix.models.frailty.laws import FlawLaw
    from lifemix.models.frailty.model import Frailty
    from lifemix.models.mixture import Mixture
    from lifemix.models.mixture_distribution import MixtureDistribution
    from lifemix.reading.units import read_sample
    from lifemix.sample import Sample

_HOMES = {
    "Cure": "models.frailty.cure",
    "DataError": "errors",
    "Exponential": "families.exponential",
    "FiniteRange": "families.finite_range",
    "Fit": "estimators.result",
    "FitError": "errors",
    "FlawLaw": "models.frailty.laws",
    "Frailty": "models.frailty.model",
    "Gompertz": "families.gompertz",
    "LifemixError": "errors",
    "LifemixWarning": "errors",
    "LogLogistic": "families.loglogistic",
    "Lognormal": "families.lognormal",
    "Lomax": "families.lomax",
    "Mixture": "models.mixture",
    "MixtureDistribution": "models.mixture_distribution",
    "ModelError": "errors",
    "Posterior": "estimators.bayes.posterior",
    "Sample": "sample",
    "Weibull": "families.weibull",
    "choose_components": "derived.components",
    "compare": "derived.comparison",
    "fit": "estimators.fitting",
    "gini": "derived.inequality",
    "interval": "derived.intervals",
    "kaplan_meier": "estimators.kaplan_meier",
    "ks_distance": "derived.goodness",
    "ks_test": "derived.goodness",
    "least_squares": "estimators.least_squares",
    "likelihood_ratio": "derived.inference",
    "load_fit": "estimators.saved",
    "log_likelihood": "estimators.likelihood",
    "lorenz": "derived.inequality",
    "npmle": "estimators.npmle.estimate",
    "posterior": "estimators.bayes.posterior",
    "profile": "derived.inference",
    "read_sample": "reading.units",
    "stress_strength": "derived.stress_strength",
    "turnbull": "estimators.turnbull",
}

__all__ = [
    "Cure",
    "DataError",
    "Exponential",
    "FiniteRange",
    "Fit",
    "FitError",
    "FlawLaw",
    "Frailty",
    "Gompertz",
    "LifemixError",
    "LifemixWarning",
    "LogLogistic",
    "Lognormal",
    "Lomax",
    "Mixture",
    "MixtureDistribution",
    "ModelError",
    "Posterior",
    "Sample",
    "Weibull",
    "choose_components",
    "compare",
    "fit",
    "gini",
    "interval",
    "kaplan_meier",
    "ks_distance",
    "ks_test",
    "least_squares",
    "likelihood_ratio",
    "load_fit",
    "log_likelihood",
    "lorenz",
    "npmle",
    "posterior",
    "profile",
    "read_sample",
    "stress_strength",
    "turnbull",
]


def __getattr__(name: str) -> Any:
    if name == "priors":
        return importlib.import_module("lifemix.priors")
    if name not in _HOMES:
        raise AttributeError(f"module 'lifemix' has no attribute {name!r}")
    return getattr(importlib.import_module(f"lifemix.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
