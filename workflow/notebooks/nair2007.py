# %% tags=["parameters"]
results = "results/default"
settings = {}

# %%

from lifemix.audit.wording import in_words
from lifemix.parameters import Key
from lifemix.pipeline.report.chapter import say
from scripts.nair2007.chapter import Thesis

chapter = Thesis(results, settings)
chapter.lead()
chapter.chapters()
fits_caption = (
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
# each reading: each failure's group is known, every unit's is, or none is.
# Its distances are tried at the printed fit and at each of ours, under each definition.

# %% [markdown]
# ### The prior
#
# The thesis takes $p_1$ as uniform, and gives the other parameters Jeffreys's prior:
#
# $$g \propto \frac{1}{a_1 a_2 b_1 b_2}.$$
#
# As $a_j$ falls to 0 with $a_j b_j$ held, the likelihood tends to that of an exponential, which is positive. The prior
# is flat in $\log a_j$ along that way, so the posterior has infinite mass. The same holds for the beta mixture. A
# numerical integration then returns whatever its own limits make it.
#
# We cut the prior off at a least rate, and show how each answer moves with that cut-off. This is a sensitivity
# analysis, so it can confirm no value that moves: such a value cannot be checked, unless no cut-off could give it. The
# weight $p_1$ has a proper prior, and where the groups are known it hardly moves, so there we check it as usual.

# %%
for labels, reason in chapter.read("bayes")["table-2.7/bayes"]["refusals"].items():
    in_symbols = reason.replace(str(Key("scale", 1)), "1/a₁").replace(str(Key("scale", 2)), "1/a₂")
    say(f"For the leukaemia data with {in_words(labels)}, {in_symbols or 'the posterior is proper'}.")
chapter.steady_weights()

# %% [markdown]
# ## The simulation tables as a whole
#
# The thesis does not say whether an entry is one sample or an average, nor of how many. We try each way in which an
# author could have made a table, and the one that suits it best decides all its values.
#
# - Where groups are known, their sizes may be random or fixed at their shares.
# - An entry is one sample's estimate with its stated variance, as the thesis describes it, or a mean of 10 to 10,000
#   samples. Beside a mean stands their variance, their mean stated variance, or the variance of that mean.
# - A **series** is a table's estimates, or its variances, by one estimator. Its values are tested together: many that
#   each lie low in their range are a finding, though none alone is.
# - A **Bayes** series differs if no cut-off of the prior gives it, and otherwise cannot be checked.

# %%
chapter.overview()
chapter.identifiability(
    "Identifiability at each design. A ratio above 0 means that every small change of the parameters changes the "
    "distribution. The gain is in log-likelihood over the best single component, without labels; a test needs about 3."
)
chapter.faulty_formulas()

# %%
chapter.differences()

# %% [markdown]
# ## What we add
#
# Monte Carlo errors, the sensitivity of each Bayes value and the intervals above are ours. So is a test of fit.
# Tables of the Kolmogorov-Smirnov distance assume that the parameters are known. These were estimated from the same
# data, which brings the fit nearer to them, so the tabled critical value rejects too seldom. Our p-values come from
# samples that are drawn from the fit, rounded to whole numbers as the data are, and fitted again.

# %%
chapter.table("tests", f"Two-sided distances, and p-values from {settings['bootstrap']} replicates.", digits=4)

# %% [markdown] tags=["page"]
# # Nair (2007), Chapter 2: the Pareto mixture
#
# The chapter derives the mixture's ageing and its estimators, simulates them, and fits the leukaemia data. Table 2.5
# is arithmetic on the variances of Table 2.1. Its rows have no names, so we try every order of the parameters.

# %%
chapter.opening(2)
chapter.formulas(2)
chapter.equations(2)

# %% [markdown]
# ## Ageing

# %%
chapter.figure("ageing-pareto", "In place of Figures 2.1 to 2.8, which our text lacks: parameters of our own.")
chapter.table("ageing-pareto", "Those parameters.", folded=True)
chapter.tables(2, range(1, 6))

# %% [markdown]
# ## Tables 2.6 to 2.9: leukaemia
#
# Survival times of patients with and without the AG factor (Feigl and Zelen, 1965), under the Pareto mixture.

# %%
chapter.data("leukaemia", "Table 2.6: the data", "Weeks")
chapter.figure("leukaemia", "The printed fit and ours, over the leukaemia data. Each group has its own component.")
chapter.checks("Table 2.7, maximum likelihood.", "table-2.7/mle")
chapter.table("leukaemia", fits_caption)
chapter.checks("Table 2.8, and the critical value of Section 2.9.", "table-2.8/mle", "section-2.9")
chapter.bayes("2.7", "the leukaemia data", "table-2.7/bayes", "table-2.8/bayes")
chapter.checks("Table 2.9, which is arithmetic on Table 2.7.", "table-2.9")

# %% [markdown] tags=["page"]
# # Nair (2007), Chapter 3: the beta mixture
#
# The same programme, for components of finite range. Table 3.5 follows from Table 3.1.

# %%
chapter.opening(3)
chapter.formulas(3)
chapter.equations(3)

# %% [markdown]
# ## Ageing

# %%
chapter.figure("ageing-beta", "In place of Figures 3.1 to 3.16, which our text lacks: parameters of our own.")
chapter.table("ageing-beta", "Those parameters.", folded=True)
chapter.tables(3, range(1, 6))

# %% [markdown]
# ## Tables 3.6 to 3.9: cancer
#
# Survival times of patients with cancer of the bronchus or the colon (Cameron and Pauling, 1978), under the beta
# mixture. Component $j$ ends at $1/c_j$.

# %%
chapter.data("cancer", "Table 3.6: the data", "Days")
chapter.figure("cancer", "The printed fit and ours, over the cancer data.")
chapter.checks("Table 3.7, maximum likelihood.", "table-3.7/mle")
chapter.table("cancer", fits_caption)
chapter.checks("Table 3.8, and the critical value of Section 3.9.", "table-3.8/mle", "section-3.9")
chapter.bayes("3.7", "the cancer data", "table-3.7/bayes", "table-3.8/bayes")
chapter.checks("Table 3.9, which is arithmetic on Table 3.7.", "table-3.9")

# %% [markdown] tags=["page"]
# # Nair (2007), Chapter 4: prediction
#
# From censored versions of both data sets, the thesis bounds the first and the last failure of a future sample.

# %%
chapter.opening(4)

# %% [markdown]
# ## Sections 4.5 and 4.7: the examples

# %%
chapter.bayes("4.1", "the censored leukaemia data", "table-4.1", "section-4.5")
chapter.bayes("4.2", "the censored cancer data", "table-4.2", "section-4.7")

# %% [markdown]
# ## Known scales, and conjugate priors
#
# Sections 4.4 and 4.6 also derive the predictive density when the scales are known, and under conjugate priors. These
# posteriors are proper. The thesis computes none of them, so the known values and the priors below are our own, and
# the data are censored as in its examples. Our text garbles some indices of its sums, which we take as the derivation
# requires.

# %%
chapter.proper_predictions()

# %% [markdown] tags=["page"]
# # Nair (2007), Chapter 5: stress and strength
#
# The reliability of a unit is $R = P(Y < X)$, for its stress $Y$ and its strength $X$.

# %%
chapter.opening(5)
chapter.formulas(5)
chapter.equations(5)
chapter.tables(5, range(1, 11))

# %% [markdown]
# ## Table 5.11: the shafts
#
# The data are from Rao (1992). They lie in a narrow band, and neither model has a hazard that can rise.

# %%
chapter.data("shafts", "Table 5.11: the data", "1000 lb/in²")
chapter.figure("shafts", "The printed fits and ours, over the shafts' data.")
chapter.checks("Section 5.7.", "section-5.7")
chapter.table(
    "shafts", "The reliability under the thesis's models, with 95% intervals. Bayes uses our default priors.", digits=3
)
chapter.tables(5, range(12, 20))

# %% [markdown] tags=["page"]
# # Nair (2007), Chapter 6: incomes
#
# A Pareto mixture with a shape of 1 or less has no mean, and so no Lorenz curve.

# %%
chapter.opening(6)
chapter.formulas(6)
chapter.tables(6, range(1, 7))
chapter.figure(
    "lorenz-simulated",
    "The simulated populations. Our text has no caption for Figure 6.10, so we take Table 6.13's design.",
)
chapter.checks("The estimates in the captions.", "figure-6.1", "figure-6.2", "figure-6.3", "figure-6.9", folded=True)

# %% [markdown]
# ## Tables 6.7 to 6.12: household expenditure
#
# What single men and single women spend on four groups of commodities (Aitchison, 1986), under the Pareto mixture with
# a common shape $b$. Amounts above $N$ are censored.

# %%
chapter.figure("household", "The printed fits and ours, over the household data, at each censoring income N.")
for name, table in {"housing": "6.8", "food": "6.9", "other": "6.10", "service": "6.11"}.items():
    chapter.data(f"household-{name}", f"Table 6.7: the {name} data", "Hong Kong dollars")
    chapter.checks(f"Table {table}: {name} expenses.", f"table-{table}")
    chapter.table(name, f"{name.capitalize()} expenses. {fits_caption}")
chapter.checks("Table 6.12, and the critical value of Section 6.6.", "table-6.12", "section-6.6")
chapter.figure("lorenz-ours", "Lorenz curves of the household data, from our fits.")
chapter.figure("lorenz-printed", "The same figures, from the printed estimates.")
chapter.table(
    "gini", "The Gini index of the least censored fits, with 95% intervals. Bayes uses our default priors.", digits=3
)
chapter.tables(6, range(13, 16))
chapter.other_tables()
