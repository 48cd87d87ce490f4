"""The steps of the pipeline. Each runs alone too: python -m scripts.relays2007.estimate --help."""
