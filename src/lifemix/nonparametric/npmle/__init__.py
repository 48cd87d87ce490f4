"""The nonparametric maximum-likelihood mixing distribution of exponentials (Jewell, Annals of Statistics, 1982).

`problem` has the likelihood and the test for its maximum, `newton` and `em` are the two solvers, and `estimate` is the
public function. `condensing` lets a few hundred rows stand for a long sample.
"""

TINY = 1e-300
"""It stands for 0 in a divisor or a logarithm."""
