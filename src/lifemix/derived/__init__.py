"""Quantities computed from fits."""
