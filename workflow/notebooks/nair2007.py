# %% [markdown]
# # Mixtures of Pareto and beta distributions
#
# *nair2007*: M. T. Nair, *On finite mixture of Pareto and beta distributions*, PhD thesis, Cochin University of Science
# and Technology, 2007. This chapter covers the analyses of its leukaemia, cancer and household data. Its
# simulation tables, stress-strength analysis and Lorenz curves are not checked.

# %% tags=["parameters"]
results = "results/default"
settings = {}

# %%
from scripts.report.chapter import Chapter, say

chapter = Chapter(results, "nair2007")
chapter.lead()
fits = (
    "Our maximum under each reading, and the log-likelihood at the printed estimate. "
    "A shape of ∞ with a rate of 0 is the exponential limit."
)

# %% [markdown]
# ## The models
#
# Each model has two components, with weights $p_1$ and $1 - p_1$. They are Pareto II (Lomax) distributions, or
# "beta" distributions of finite range:
#
# $$S_j(x) = (1 + a_j x)^{-b_j} \qquad \text{or} \qquad S_j(x) = (1 - c_j x)^{d_j}.$$
#
# Both tend to the exponential as the shape grows. Where the data favour that limit the likelihood has a supremum but
# no maximum, and an iterative search stops wherever its tolerance lets it.
#
# The thesis derives estimates for known and for unknown groups, and does not say which its data analyses use. We run
# each reading: failures carry their group (*failures-labelled*), censored units do too (*all-labelled*), or no unit
# does (*unlabelled*). Its distances are tried at the printed fit and at each of ours, under each definition.
#
# ## Leukaemia
#
# Survival times of patients with and without the AG factor (Feigl and Zelen, 1965), under the Pareto mixture.

# %%
chapter.figure("leukaemia", "The printed fit and ours, over the leukaemia data. Each group has its own component.")
chapter.checks("Table 2.7, maximum likelihood.", "table-2.7/mle")
chapter.table("leukaemia", fits)
chapter.checks("Table 2.8, and the critical value of Section 2.9.", "table-2.8/mle", "section-2.9")
chapter.checks("Table 2.9, which is arithmetic on Table 2.7.", "table-2.9")

# %% [markdown]
# ## Cancer
#
# Survival times of patients with cancer of the bronchus or the colon (Cameron and Pauling, 1978), under the beta
# mixture. Component $j$ ends at $1/c_j$.

# %%
chapter.figure("cancer", "The printed fit and ours, over the cancer data.")
chapter.checks("Table 3.7, maximum likelihood.", "table-3.7/mle")
chapter.table("cancer", fits)
chapter.checks("Table 3.8, and the critical value of Section 3.9.", "table-3.8/mle", "section-3.9")
chapter.checks("Table 3.9, which is arithmetic on Table 3.7.", "table-3.9")

# %% [markdown]
# ## Household expenditure
#
# What single men and single women spend on four groups of commodities (Aitchison, 1986), under the Pareto mixture with
# a common shape $b$. Amounts above $N$ are censored.

# %%
chapter.figure("household", "The printed fits and ours, over the household data, at each censoring income N.")
for name, table in {"housing": "6.8", "food": "6.9", "other": "6.10", "service": "6.11"}.items():
    chapter.checks(f"Table {table}: {name} expenses.", f"table-{table}")
    chapter.table(name, f"{name.capitalize()} expenses. {fits}")
chapter.checks("Table 6.12, and the critical value of Section 6.6.", "table-6.12", "section-6.6")

# %% [markdown]
# ## Goodness of fit
#
# Tables of the Kolmogorov-Smirnov distance assume that the parameters are known. These were estimated from the same
# data, which brings the fit nearer to them, so the tabled critical value rejects too seldom. Our p-values come from
# samples that are drawn from the fit, rounded to whole numbers as the data are, and fitted again.

# %%
chapter.table("tests", f"Two-sided distances, and p-values from {settings['bootstrap']} replicates.", digits=4)

# %% [markdown]
# ## Bayes estimates and prediction
#
# The thesis takes $p_1$ as uniform, and gives the other parameters Jeffreys's prior:
#
# $$g \propto \frac{1}{a_1 a_2 b_1 b_2}.$$
#
# As $a_j$ falls to 0 with $a_j b_j$ held, the likelihood tends to that of an exponential, which is positive. The prior
# is flat in $\log a_j$ along that way, so the posterior has infinite mass. The same holds for the beta mixture. A
# numerical integration then returns whatever its own limits make it.
#
# We cut the prior off at a least rate, and show how each answer moves with it. That is a sensitivity analysis and not a
# reading, so it earns no printed value a "consistent". A value that moves is uncheckable, unless no truncation could
# give it.

# %%
for labels, reason in chapter.read("bayes")["table-2.7/bayes"]["refusals"].items():
    say(
        f"For the leukaemia data under the reading '{labels}', {reason or 'the posterior is proper'}. The scale is 1/a."
    )
for table, name, also in (
    ("2.7", "the leukaemia data", "table-2.8/bayes"),
    ("3.7", "the cancer data", "table-3.8/bayes"),
    ("4.1", "the censored leukaemia data", "section-4.5"),
    ("4.2", "the censored cancer data", "section-4.7"),
):
    moves = f"The Bayes answers for {name}, by truncation. No rate is above {settings['bayes']['most']:g}."
    chapter.figure(f"bayes-table-{table}", f"{moves} Broken lines are the printed values.")
    own = f"table-{table}" if table.startswith("4") else f"table-{table}/bayes"
    chapter.checks(f"The Bayes estimates of Table {table}, and what follows from them.", own, also)
    chapter.table(f"bayes-table-{table}", moves, digits=4)
