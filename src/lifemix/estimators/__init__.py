"""Ways to get from a sample to a distribution."""
