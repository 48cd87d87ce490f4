"""Mixture models for censored lifetimes.

>>> import lifemix as lm
>>> hours = lm.Sample([12, 30, 41, 55, 73, 80, 80], event=[1, 1, 1, 1, 1, 0, 0])
>>> lm.fit(hours, lm.Weibull).status
'converged'

The public names are listed in `__init__.pyi`. Each is imported on first use, so that the command line starts fast.
"""

import lazy_loader

from lifemix.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
