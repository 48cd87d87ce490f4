"""M. T. Nair, On finite mixture of Pareto and beta distributions, PhD thesis, Cochin, 2007."""
