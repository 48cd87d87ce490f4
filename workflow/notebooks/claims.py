# %% [markdown]
# # All claims
#
# One row for each printed value. Its table's name leads to its place in the paper's chapter. **Open** links to the
# claim itself, and shows the command that recomputes it. Search for a word, a number, or a table such as Table 2.7.

# %% tags=["parameters"]
results = "results/default"

# %%
from pathlib import Path

from markupsafe import Markup

from lifemix.audit.claims import read_claims
from lifemix.pipeline.report.chapter import show
from lifemix.pipeline.report.claim_cells import TERMS
from lifemix.pipeline.report.search import searchable

show(Markup("<p><small>{}</small></p>").format(Markup(TERMS)))
show(searchable(read_claims(Path(results, "report", "claims.csv"))))
