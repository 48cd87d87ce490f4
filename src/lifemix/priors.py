"""The priors that `lifemix.posterior` takes."""

from lifemix.bayes.priors import (
    Beta,
    Dirichlet,
    Gamma,
    InverseGamma,
    LogNormal,
    LogUniform,
    Normal,
    ShiftedExponential,
)

__all__ = ["Beta", "Dirichlet", "Gamma", "InverseGamma", "LogNormal", "LogUniform", "Normal", "ShiftedExponential"]
