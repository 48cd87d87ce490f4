"""Quantities that are computed from a distribution."""
