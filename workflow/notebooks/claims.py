# %% [markdown]
# # All claims
#
# One row for each printed value. Its id leads to its place in the chapter, and **#** to the row itself.
# `lifemix explain ID` prints the command that recomputes it.

# %% tags=["parameters"]
results = "results/default"

# %%
from pathlib import Path

from lifemix.audit.claims import read_claims
from lifemix.pipeline.report.chapter import show
from lifemix.pipeline.report.search import searchable

show(searchable(read_claims(Path(results, "report", "claims.csv"))))
