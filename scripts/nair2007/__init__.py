"""M. T. Nair, On finite mixture of Pareto and beta distributions, PhD thesis, Cochin, 2007.

`symbols.py` has the thesis's notation, and is the place to start. The subpackages hold its four kinds of result:
`fits` (maximum likelihood), `bayes`, `simulations` and `derived`. `check.py` and `exhibits.py` gather their
verdicts and figures, and `chapter.py` lays out the pages of the report.
"""
