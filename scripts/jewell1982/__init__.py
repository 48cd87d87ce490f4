"""N. P. Jewell, Mixtures of exponential distributions, Annals of Statistics, 1982.

Lifetimes are exponential, with a rate lambda that has an unknown distribution M. The paper's estimate of M is a
discrete measure, with the weights p1, p2, ... at the rates lambda1, lambda2, ...
"""
