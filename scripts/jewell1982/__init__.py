"""N. P. Jewell, Mixtures of exponential distributions, Annals of Statistics, 1982."""
