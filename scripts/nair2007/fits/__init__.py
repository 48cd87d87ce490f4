"""The maximum-likelihood analyses of the thesis's data sets."""
