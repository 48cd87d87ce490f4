"""The thesis's Bayesian data analyses: Tables 2.7 and 3.7, and Chapter 4."""
