"""Simulation studies: designs as data, sampling schemes, replicates and their summaries.

A `design` names populations, test `schemes` and estimators. A `study` draws each replicate from its `sources`, gets the
`estimates`, and pairs them with the true parameters by `matching`. `summary` then says how each estimator performed.
"""
