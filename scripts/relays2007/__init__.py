"""A mixed Weibull by Bayes' theorem and least squares, doi:10.1631/jzus.2007.A0501."""
