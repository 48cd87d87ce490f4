"""Z. F. Jaheen, Bayesian prediction under a mixture of two-component Gompertz lifetime model, 2003."""
