"""Mixture models for censored lifetimes.

>>> import lifemix as lm
>>> fit = lm.fit(lm.read_sample("returns.csv"), lm.Mixture(lm.Weibull, 2))

The public names are listed in `__init__.pyi`. Each is imported on first use, so that the command line starts fast.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
