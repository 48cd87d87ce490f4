"""Estimates that assume no family, or no number of components."""
