"""The posterior of a finite mixture, and the prediction of future failures from it."""
