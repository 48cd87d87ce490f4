"""Its simulation tables."""
