# %% [markdown]
# # Is the audit itself right?
#
# A check that marks honest work as wrong is unfair, and one that passes faults says nothing. We try ours on mock papers
# whose faults we know, and under a second seed.

# %% tags=["parameters"]
results = "results/default"
settings = {}

# %% [markdown]
# ## Mock papers
#
# A small program that shares no code with the library draws a sample and fits it with SciPy. Its designs are like the
# real ones: labelled Pareto and exponential mixtures, unlabelled Weibulls, and a Poisson frailty. It prints estimates,
# the log-likelihood, variances where the likelihood is not flat, and values of the survival function, rounded or
# truncated. Each paper is judged twice, by the rules that judge the real ones: with its data, and as a simulation whose
# design alone is known.

# %%
from lifemix.pipeline.report.chapter import Exhibited, say

page = Exhibited(results, "auditor")
page.table("honest", f"Honest values that the audit marks as different, in {settings['mock_papers']} mock papers.")

# %% [markdown]
# ## Planted faults
#
# Each paper is then audited again with one fault of each kind. A fault is caught if it makes any value differ. An
# estimate that is nearly as likely as the maximum counts as consistent, so a slip in its last digits shows only in the
# values that follow from it, if at all. Such a fault is *slight*: it costs at most 0.01 in log-likelihood.

# %%
page.table("faults", "Every planted fault counts, however little it changes.")
caught = {row["Fault"]: row["Caught"] for row in page.rows("faults") if row["Values from"] == "simulated"}

# %% [markdown]
# ## Whole series
#
# Another such program prints whole simulation tables, from designs as hard as the thesis's: censored Pareto and
# finite-range mixtures with and without labels, and Bayes estimates under the author's own cut-off of the prior. Its
# authors differ in their habits, and some print means. These figures are stored; `make calibration` measures them.

# %%
page.table("targets", "The rules for series, under a seed that was not used in settling them.")
page.table("designs", "The same by design.")

# %% [markdown]
# ## Causes
#
# A third such program prints estimates and tables with a cause planted in each, to 3 to 7 digits, and others that are
# wrong for no cause that we search for. We count those that differ, since only they are searched. The aims are to name
# 90% of the planted causes where the digits allow, and to name a cause for at most 1% of the rest.
#
# The digits allow it if the planted estimate differs from the right one in 7 printed digits in all, or if the copied
# values or squared errors have 12. A faulty formula shows only through the noise of a simulation, so it must move the
# estimates by 200 standard errors of their mean. These figures are stored, and `make cause-calibration` measures them.

# %%
page.table("planted", "The search for causes, under a seed that was not used in settling its rules.")
page.table(
    "causes",
    "Slips of scale, in the mock tables of the section before. Few can be named, since an arbitrary factor fits such a "
    "table nearly as often. For a fault that is no slip, any name is one by chance.",
)

# %% [markdown]
# ## What the audit cannot see

# %%
real = next(row for row in page.rows("faults") if (row["Values from"], row["Fault"]) == ("real data", "all kinds"))
with_data = f"With the data, {real['Caught']} of the faults are caught."
if real["Missed"] != "0":
    with_data += (
        f" Of the {real['Missed']} missed, {real['Missed and slight']} are slight, which the rules pass on purpose."
    )
say(with_data)
say(
    "Without the data, a value can only be compared with what any sample might give. A lone wrong value inside that "
    f"range passes: of such faults, {caught['all kinds']} are caught, and of swapped digits "
    f"{caught['swapped digits']}. For a simulated value, 'consistent' therefore means possible, and not confirmed."
)
if misses := [row for row in page.rows("targets") if row["Met"] == "no" and row["Measure"].endswith("(all)")]:
    shares = "; ".join(
        f"{row['Share']} of {row['Measure'].removeprefix('Caught: ').removesuffix(' (all)')}, against {row['Target']}"
        for row in misses
    )
    say(
        f"The test of whole series catches fewer faults than we aim for: {shares}. It is weakest for tables of means, "
        "and sees nothing where hardly any sample has a maximum. So it errs in the author's favour."
    )

# %% [markdown]
# ## A second seed
#
# The ends of a simulated range are themselves simulated, so a value near one can change sides. Such claims are marked
# "a close call". This table compares the stored reference run with the same config under the next seed.

# %%
page.table("seeds", "Verdicts under a second seed.")
