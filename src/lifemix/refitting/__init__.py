"""Intervals and tests that fit a model again."""
