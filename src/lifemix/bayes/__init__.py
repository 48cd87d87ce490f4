"""The posterior of a finite mixture, and the prediction of future failures from it.

`problem` joins a model, a sample and their `priors`. One of two kinds of `engine` then computes the posterior:

- `quadrature`, where the posterior is a sum of products with one `factor` per component. Its rules come from
  `integration`, and `extremes` predicts the first and the last future failure from it.
- `sampler`, everywhere else. It draws from a fitted `proposal`, and is judged by its `diagnostics`.
"""

TINY, HUGE = 1e-300, 1e300
"""They stand for 0 and infinity where those would give NaN, with room left for a little arithmetic."""
