"""From maxima to uncertainty: the information, profile likelihoods, forecasts and predictions."""
