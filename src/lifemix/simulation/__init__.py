"""Simulation studies: designs as data, sampling schemes, replicates and their summaries."""
