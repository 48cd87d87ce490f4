"""The nonparametric maximum-likelihood mixing distribution of exponentials (Jewell, Annals of Statistics, 1982)."""
