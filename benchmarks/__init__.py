"""`make benchmark`: speed and memory beside our peers, on one thread. It rewrites the tables of docs/benchmarks.md."""
