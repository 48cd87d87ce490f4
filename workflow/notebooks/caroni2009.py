# %% tags=["parameters"]
results = "results/default"
settings = {}

# %%
from lifemix.pipeline.report.chapter import Chapter, say
from scripts.caroni2009.variants import POINT, STOP, UNITS

chapter = Chapter(results, "caroni2009")
estimates = chapter.read()
caveat = "Simulated boards, not the paper's data. " if chapter.read("status")["simulated"] else ""
chapter.lead()
chapter.contents()

# %% [markdown]
# ## The model
#
# A unit with $Z$ flaws survives with probability $S_b(t)^Z$, so with $G$ the generating function of $Z$:
#
# $$S(t) = G(S_b(t)), \qquad S_b(t) = \exp\{-(t/\xi)^\tau\}.$$
#
# $Z$ is geometric, Poisson with mean $\lambda$, or negative binomial. A unit without flaws never fails. As flaws
# become many and weak, the three models tend to the log-logistic, the Weibull and the Burr XII.
#
# ## The circuit boards
#
# Boards were tested at four humidities and inspected at short intervals (Meeker and LuValle, *Technometrics* 37, 1995).
# Time is in thousands of hours, the unit in which the paper's scales are printed.

# %%
chapter.checks("Table 1.", "table-1")
chapter.figure("figure-1", f"{caveat}Figure 1, with the Poisson and limited-failure fits added.")
chapter.checks("Table 2.", "table-2")
chapter.table(
    "fits",
    f"{caveat}Our fits to the intervals. The limited-failure model is a Weibull with a cured share. "
    "At a limit, scale and shape are those of the limiting law.",
    digits=6,
)

# %% [markdown]
# ## The two tests
#
# The geometric is the negative binomial of size 1, so that test has a chi-square law. The Poisson is its limit, on a
# boundary, so each group adds a degree of freedom half of the time:
#
# $$P(D > d) = 2^{-4} \sum_{j=1}^{4} \binom{4}{j} P(\chi^2_j > d).$$

# %%
for law, test in estimates["likelihoods"]["intervals"]["tests"].items():
    at_limit = len(test["warnings"])
    caution = f" In {at_limit} groups a fit is at a limit, where that law is only a guide." if at_limit else ""
    say(
        f"{caveat}Against the {law.replace('poisson', 'Poisson')} frailty the statistic is "
        f"{test['statistic']:.3f}, with p = "
        f"{test['p_value']:.3g}.{caution}"
    )
chapter.checks("The tests of Section 4.", "section-4/tests")

# %% [markdown]
# ## The Poisson estimates
#
# A profile that keeps rising is a ridge. There the data cannot tell many weak flaws from a plain Weibull, and any
# point far along it scores as well as the limit.

# %%
chapter.figure("profiles", f"{caveat}The profile log-likelihood of the mean number of flaws.")
chapter.checks(
    "Table 3. Our text of it is scrambled; we take its columns as log ξ, log τ and log λ. On a ridge, an "
    "estimate of ∞ and a printed one can be equally likely.",
    "table-3",
)
chapter.checks("The shares of boards without flaws, exp(−λ).", "section-4/flawless")

# %% [markdown]
# ## Units without flaws, and counted flaws
#
# Section 3 gives five ways to avoid units that never fail, and the paper fits only one of them, to the cord. We fit
# all to the groups of boards that have survivors, with Poisson flaws. Section 2 gives the likelihood for units whose
# flaws were counted. No such data are at hand, so we try it on a **simulated** test.

# %%
chapter.table("variants", f"{caveat}Our fits of models (3.1) to (3.6).", digits=5)
truth = ", ".join(f"{letter} = {POINT[name]:g}" for letter, name in (("λ", "mean"), ("ξ", "scale"), ("τ", "shape")))
chapter.table(
    "counted", f"Estimates and standard errors from {UNITS} simulated units with {truth}, stopped at {STOP:g}."
)

# %% [markdown]
# ## One fit across humidities
#
# This is our addition: the Poisson model for all boards, with humidity as a covariate.

# %%
joint = estimates["humidity"]
separate_fits = estimates["likelihoods"]["intervals"]["fits"]["poisson"].values()
say(
    f"{caveat}With {joint['free_parameters']} parameters its log-likelihood is {joint['log_likelihood']:.2f} and its "
    f"AIC {joint['aic']:.1f}. The separate fits together have "
    f"{sum(fit['log_likelihood'] for fit in separate_fits):.2f} and "
    f"{sum(fit['aic'] for fit in separate_fits):.1f}. " + "".join(f"In this fit {limit}. " for limit in joint["limits"])
)
chapter.table("humidity", f"{caveat}The coefficients. RH is in percent.", digits=4)
chapter.figure("humidity", f"{caveat}The joint fit beside the separate ones.")

# %% [markdown]
# ## The integrated circuits
#
# Meeker's test (*Technometrics* 29, 1987), in which almost no unit has a flaw.

# %%
chapter.data("integrated-circuits", "The data", "Hours")
chapter.figure("circuits", "Poisson frailty and the limited-failure model, on the integrated circuits.")
chapter.checks("The last paragraph of Section 4.", "section-4/circuits")

# %% [markdown]
# ## The cord
#
# Model (3.5) adds a hazard that all units have: $S(t) = S_0(t) \, G(S_b(t))$. The cord data are confidential, so we
# try the model and the paper's closing remarks on **simulated** strengths, from a design of our own. What holds for
# this design need not hold for the cord.

# %%
chapter.checks("Table 4 and Section 5.", "table-4", "section-5")
cord = settings["cord"]
design = ", ".join(f"{name.replace('_', ' ')} {value:g}" for name, value in cord["parameters"].items())
chapter.figure("cord", f"{cord['replicates']} simulated samples of {cord['units']} units, with {design}.")
chapter.table("cord", "Simulated data: one search of each kind from the same start, against our fit from many.")

# %%
chapter.differences()

# %% [markdown]
# ## What we add
#
# - Profile likelihoods, and the limits that they run to.
# - One fit across all humidities, and a simulated trial of the cord's model.
