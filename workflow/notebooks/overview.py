# %% [markdown]
# # Lifetime mixtures, recomputed

# %% tags=["parameters"]
results = "results/default"
settings = {}

# %%
from markupsafe import Markup

from lifemix.pipeline.papers import audited, default_config
from lifemix.pipeline.report import findings, marks
from lifemix.pipeline.report.chapter import Chapter, Exhibited, say, show
from lifemix.pipeline.report.topics import topics
from lifemix.text import markup

chapters = [Chapter(results, paper) for paper in audited(settings)]
links = {chapter: markup.link(f"{chapter.paper}.html", chapter.title) for chapter in chapters}
own = [markup.link("designs.html", "Your simulation designs")] * bool(settings["designs"])
own += [
    markup.link(f"data-{name}.html", f"Your data: {name}")
    for name, keys in settings["datasets"].items()
    if "printed" not in keys
]
if fewer := list(findings.fewer_replicates(settings, default_config())):
    notice = "This run has fewer replicates than the default, so its ranges are wider and its tests see less"
    say(f"{notice}: {', '.join(fewer)}. Rely on a default run for verdicts on simulated values.", "note")
if own:
    show(markup.items(own))

# %%
if chapters:
    say(
        "We recomputed these papers from their data and designs, with code that never sees the values it is "
        "checked against, and then checked the "
        f"{sum(len(chapter.claims) for chapter in chapters):,} numbers that they print."
    )
    entry = Markup("<div>{}<br><small>{}</small></div><div><b>{}.</b> {} {}</div>")
    rows = [
        entry.format(links[c], c.citation, *findings.verdict(list(c.claims.values())), c.conclusions_counted())
        for c in chapters
    ]
    show(Markup('<div class="verdicts">{}</div>').format(Markup().join(rows)))
    for chapter in chapters:
        chapter.notice()
    if agreement := Exhibited(results, "provenance").json("run")["agreement"]:
        say(agreement, "note" * ("does not" in agreement))
    page = Exhibited(results, "index")
    page.figure("verdicts", "The verdicts. The pale kinds say less, and are counted apart.")
    page.table("verdicts", "The same as a table.", folded=True)

    if found := [one for chapter in sorted(chapters, key=lambda own: -len(own.claims)) for one in topics(chapter)]:
        show(Markup("<h2>What matters most</h2>"), *found)

    if concluding := [chapter for chapter in chapters if chapter.concluded]:
        show(Markup("<h2>Do the conclusions hold?</h2>"))
        say(
            "They are in our words, and the chapters give each test and its evidence. One is not testable if we lack "
            "its data, or if our test cannot tell."
        )
    for chapter in concluding:
        outcomes = [Markup("{} {}").format(marks.mark(r["outcome"]), r["conclusion"]) for r in chapter.concluded]
        show(Markup("<h3>{}</h3>").format(links[chapter]), markup.items(outcomes, "outcomes"))

    checks = [(c, row) for c in chapters for row in c.checked]
    line = Markup("{} {} <small>{}, {}</small>")
    entries = [line.format(marks.mark(r["outcome"]), r["conclusion"], c.paper, r["source"]) for c, r in checks]
    if entries:
        show(Markup("<h2>Is what they print what it is said to be?</h2>"), markup.items(entries, "outcomes"))

# %% [markdown]
# ## How to read a verdict
#
# - **Reproduced**: our value, rounded or truncated to the printed digits, is the printed value.
# - **Consistent**: it came from random numbers and lies in the central 99% of what its design gives; or it is an
#   estimate whose log-likelihood is within 0.01 of ours; or it follows from printed inputs, somewhere within their
#   precision.
# - **Differs**: neither holds, under the reading that best suits its table, of those that the paper's text or common
#   practice supports.
# - **Uncheckable**: the data or the inputs are not available, or the value was read off a plot.
#
# A **series** is the simulated values of one table that share an estimator and a kind. They are tested together, and a
# value whose series differs never counts as agreeing.
#
# Two more kinds are counted apart. A **weak** check had a range that is unbounded or spans a factor of 100. A value
# that is only arithmetic on other printed values **follows** from them, or does not, and says nothing about the data.
#
# For the papers that ship with lifemix, we worked from text extracted from PDF files, and the printed values are
# model-transcribed. A value that looks misprinted may be a fault of the extraction.
