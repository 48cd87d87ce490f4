"""Covariates on any parameter of any model: a parameter's coordinate is linear in the columns of a formula."""
