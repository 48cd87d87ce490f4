# %% [markdown]
# # Mixtures of Pareto and beta distributions
#
# *nair2007*: M. T. Nair, *On finite mixture of Pareto and beta distributions*, PhD thesis, Cochin University of Science
# and Technology, 2007. The thesis derives estimators for two mixtures, simulates them, and applies them to
# lifetimes, to stress and strength, and to incomes.

# %% tags=["parameters"]
results = "results/default"
settings = {}

# %%
from markupsafe import Markup

from lifemix.text import markup
from lifemix.text.files import read_rows
from scripts.report import marks, simulations
from scripts.report.chapter import Chapter, counted, say, show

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

# %% [markdown]
# ## Hazard and mean residual life
#
# Our text lacks these figures and their parameters. We chose parameters that show each shape the thesis names.

# %%
for name, numbers in (("pareto", "2.1 to 2.8"), ("beta", "3.1 to 3.16")):
    chapter.figure(f"ageing-{name}", f"In place of Figures {numbers}, with parameters of our own.")
    chapter.table(f"ageing-{name}", "Those parameters.")

# %% [markdown]
# ## The formulas
#
# Each printed formula is tried against numerical integration of the density, to a relative 1e-8. So is the right form
# of each that fails. A fault may lie in the extraction of our text.

# %%
rows = [
    {
        "Equation": row["equation"],
        "What": row["what"],
        "Outcome": marks.mark("holds" if row["holds"] else "does not hold"),
    }
    | {"Relative error": "" if row["holds"] else markup.number(row["error"], 2), "The right form": row["right"]}
    for row in chapter.read("formulas")["formulas"]
]
show(markup.table(rows))
chapter.table(
    "identifiability",
    "Identifiability at each design. A ratio above 0 means that every small change of the parameters changes the "
    "distribution. The gain is in log-likelihood over the best single component, without labels; a test needs about 3.",
    digits=2,
)

# %% [markdown]
# ## Stress and strength
#
# The reliability of a shaft is $P(Y < X)$, for its stress $Y$ and strength $X$ (data from Rao, 1992). Neither model
# has a hazard that can rise, and the data lie in a narrow band.

# %%
chapter.figure("shafts", "The printed fits and ours, over the shafts' data.")
chapter.checks("Section 5.7.", "section-5.7")
chapter.table(
    "shafts", "The reliability under the thesis's models, with 95% intervals. Bayes uses our default priors.", digits=3
)

# %% [markdown]
# ## Lorenz curves
#
# A Pareto mixture with a shape of 1 or less has no mean, and so no Lorenz curve.

# %%
chapter.figure("lorenz-ours", "The household data, from our fits.")
chapter.figure("lorenz-printed", "The same figures, from the printed estimates.")
chapter.table(
    "gini", "The Gini index of the least censored fits, with 95% intervals. Bayes uses our default priors.", digits=3
)
chapter.figure(
    "lorenz-simulated",
    "The simulated populations. Our text has no caption for Figure 6.10, so we take Table 6.13's design.",
)
chapter.checks("The estimates in the captions.", "figure-6.1", "figure-6.2", "figure-6.3", "figure-6.9", folded=True)

# %% [markdown]
# ## The simulation tables
#
# The thesis does not say whether an entry is one sample or an average, nor of how many.
#
# - An **estimate** is consistent if one sample could give it. Many of these estimates run to 0 or to infinity in some
#   samples. Their range is then unbounded, and the check is marked as weak.
# - A **variance** is judged as the thesis describes it, as one sample's inverse information. Failing that, it is judged
#   as the variance across ten samples.
# - A **Bayes** value is judged only if it does not move with the truncation of the prior, or if no truncation could
#   give it.
# - A **table** is judged as a whole too. Its mean rank places the printed errors among those of single samples, where
#   0.5 is typical, and p is the share of our own tables that are as close to the truth. We then look for one number of
#   replicates N that gives its estimates as means, and its variances as those of a mean: few may miss their ranges,
#   and their ranks must be uniform. If there is one, that reading counts for its values.

# %%
simulated = [claim for claim in chapter.claims.values() if claim["basis"] == "simulation"]
judged = [claim for claim in simulated if claim["verdict"] != "uncheckable"]
say(
    f"Of {len(judged)} simulated values that can be judged, "
    f"{sum(claim['verdict'] == 'differs' for claim in judged)} differ. "
    f"If all were honest draws, chance alone would make at most about {0.01 * len(judged):.0f} of them differ."
)
verdicts = {row.pop("table"): row for row in read_rows(chapter.folder / "tables.csv")}
rows = [
    {"Table": markup.link(f"#{name}", name.removeprefix("table-"))}
    | {key[0].upper() + key[1:]: markup.number(value, 2) for key, value in row.items()}
    for name, row in verdicts.items()
]
show(
    markup.captioned(
        "Each table as a whole. 'Misses' are the values that the best N does not give.", markup.table(rows)
    )
)

# %%
legend = "Each entry has its verdict, the printed value, and our median in small type. Variances are in brackets."
for name in settings["tables"]:
    heading = name.replace("table-", "Table ")
    show(Markup('<h3 id="{}">{}</h3>').format(name, heading))
    if printed := [claim for key, claim in chapter.claims.items() if key.startswith(f"{name}/")]:
        whole = f" As a whole: {verdicts[name]['verdict']}." if name in verdicts else ""
        show(markup.captioned(f"{counted(printed)}{whole} {legend}", simulations.as_printed(printed)))
    chapter.figure(
        name, f"{heading}: printed against simulated, under its first reading." if printed else f"{heading}, simulated."
    )
    if printed:
        chapter.checks("The evidence for each value.", name, folded=True)
    summary = markup.captioned(
        chapter.linked("With Monte Carlo errors.", name), simulations.performance(chapter.rows(name))
    )
    show(markup.folded("Our bias, variance, mean squared error and quantiles", summary))

# %% [markdown]
# ### Tables 2.5 and 3.5
#
# The risk improvement is arithmetic on the variances of Tables 2.1 and 3.1. The rows have no names, and we take them as
# the parameters in order. "Ours" is what the printed variances give.

# %%
for name in ("table-2.5", "table-3.5"):
    printed = chapter.under(name)
    show(markup.captioned(f"{name.replace('table-', 'Table ')}. {counted(printed)}", simulations.as_printed(printed)))
    chapter.checks("The evidence for each value.", name, folded=True)
