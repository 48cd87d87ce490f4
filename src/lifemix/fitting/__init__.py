"""Point estimates: the search for the maxima of a likelihood, and its kin."""
