"""Its Bayesian data analyses."""
