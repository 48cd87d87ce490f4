# %% [markdown]
# # Lifetime mixtures, recomputed
#
# Each paper below models lifetimes as a mixture. We recompute its analyses from its data and designs, without looking
# at its results, and then check the numbers that it prints.

# %% tags=["parameters"]
results = "results/default"
settings = {}

# %%
import yaml
from markupsafe import Markup

from lifemix.audit.claims import COUNTED, tally
from lifemix.text import markup
from scripts.report import marks
from scripts.report.chapter import Chapter, show

chapters = [Chapter(results, paper) for paper in settings["papers"]]
counts = tally(claim for chapter in chapters for claim in chapter.claims.values())
rows = [
    {"Paper": markup.link(f"{paper}.html", paper), "Printed values": found.total()}
    | {marks.mark(name): found[name] for name in COUNTED}
    for paper, found in counts.items()
]
show(markup.captioned("The verdicts. Each paper's name leads to its chapter.", markup.table(rows)))
for chapter in chapters:
    chapter.notice()
if settings["designs"]:
    show(Markup("<p>{}</p>").format(markup.link("designs.html", "Your simulation designs")))
for name in settings["datasets"]:
    show(Markup("<p>{}</p>").format(markup.link(f"data-{name}.html", f"Your data: {name}")))

# %% [markdown]
# ## The verdicts
#
# - **Reproduced**: our value, rounded or truncated to the printed digits, is the printed value.
# - **Consistent**: it came from random numbers and lies in the central 99% of what its design gives; or it is an
#   estimate whose log-likelihood is within 0.01 of ours; or it follows from printed inputs, somewhere within their
#   precision. A **weak** one was judged against a range that is unbounded or spans a factor of 100.
# - **Differs**: neither holds, under any of the readings that the paper's text or common practice supports.
# - **Uncheckable**: the data or the inputs are not available, or the value was read off a plot.
#
# We worked from text extracted from PDF files, and the printed values are model-transcribed. A value that looks
# misprinted may be a fault of the extraction.
#
# ## The conclusions

# %%
for chapter in chapters:
    heading = Markup("<h3>{}</h3>").format(markup.link(f"{chapter.paper}.html", chapter.paper))
    show(heading, markup.paragraph(chapter.verdict()), chapter.conclusions())

# %% [markdown]
# ## This run

# %%
config = yaml.safe_dump(settings, sort_keys=False, default_flow_style=None)
show(markup.folded("The whole config, with the seed and every reading", Markup("<pre>{}</pre>").format(config)))
