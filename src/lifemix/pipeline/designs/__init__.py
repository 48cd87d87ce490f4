"""Simulation designs from the config: those of the thesis, and the user's own."""
