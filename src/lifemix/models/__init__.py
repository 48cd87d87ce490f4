"""Models to fit: what is free, what is fixed, and the likelihood of one row."""
