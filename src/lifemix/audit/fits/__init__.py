"""The audit of any printed fit to data at hand, which `lifemix audit` runs.

`quantities` reads the printed names. `readings` chooses the estimator and the `notation` that the paper may have
used, and `estimate` judges the parameters under one of them. `values` and `errors` judge what follows from the
estimate, and `whole` puts it all together.
"""
