"""Each paper's steps. A step runs alone too: python -m scripts.relays2007.estimate --help."""
