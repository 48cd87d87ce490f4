"""The steps of the pipeline. Each runs alone too: python -m scripts.relays2007.estimate --help."""

import gc

# A step makes many small objects and few cycles. At Python's default, a tenth of its time goes to looking for them.
gc.set_threshold(50_000, 20, 100)
