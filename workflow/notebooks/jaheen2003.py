# %% tags=["parameters"]
results = "results/default"
settings = {}

# %%
from lifemix.pipeline.report.chapter import Chapter, say
from scripts.jaheen2003.studies import exhibit_suffixes
from scripts.jaheen2003.symbols import study_in_words

chapter = Chapter(results, "jaheen2003")
chapter.lead()
chapter.contents()

# %% [markdown]
# ## The method
#
# Two Gompertz components have the weights $p$ and $1 - p$:
#
# $$S_j(t) = \exp\{-(e^{\lambda_j t} - 1)/\lambda_j\}.$$
#
# The test stops at $t_0$, and only a unit that failed shows its component. The prior of $p$ is a beta, and
# $\lambda_j - 1$ is exponential with mean $\gamma_j$. The $s$-th of $m$ future failures has the distribution
#
# $$P(Y_s \le y) = E\left[ I_{F(y)}(s, m - s + 1) \right],$$
#
# where $I$ is the incomplete beta function and the mean is over the posterior. The paper expands it into an
# alternating sum (eq. 2.16), which is equal to it but loses digits.
#
# Two things are left open. Eq. 2.5 has $\lambda > 1$, but the integrals are printed from 0.
# And the simulations may keep the example's parameters, or draw them from the prior each time.
#
# ## The example

# %%
chapter.data("gompertz-example", "The data")
chapter.figure("example", "The predictive distributions of the example, with our interval and the printed one.")
chapter.checks("Section 3.1.", "example")
chapter.table(
    "example", "Posterior means, our bounds, and the predictive probability that each printed interval holds."
)

# %% [markdown]
# ## Eq. 2.16 and Appendix A
#
# The appendix shows that the paper's sum for $P(Y_s \ge \nu)$ is 1 at $\nu = 0$. We evaluate that sum as printed, for
# the example. At our bounds it should give the two tail probabilities of eq. 2.20.

# %%
chapter.table("expansion", "The paper's own sum, eq. 2.16.", digits=7)

# %% [markdown]
# ## Tables 1 and 2
#
# Each replicate draws a sample, computes the intervals, and scores them. Our coverage is the mean chance that the
# interval holds the future failure; counting drawn futures, as the paper does, estimates the same with more noise. The
# "shortest possible" interval uses the example's true parameters and need not have equal tails.

# %%
# The exhibits are those of the reading that decides Table 1, or else of the first reading.
suffixes = exhibit_suffixes(settings)
deciding = chapter.under("table-1")[0]["reading"].replace(", ", "_")
shown = deciding if deciding in suffixes else next(iter(suffixes))
suffix = suffixes[shown]
decides = ", which decides Table 1" if shown == deciding else ""
under = f"Under the reading “{study_in_words(shown)}”{decides}."
coverages, widths = chapter.agreeing("/coverage"), chapter.agreeing("/width")
say(f"Of the printed coverages, {coverages} agree with ours; of the widths, {widths}.")
chapter.figure(f"widths{suffix}", f"Average widths, with 99% Monte Carlo intervals. {under}")
for level in settings["levels"]:
    chapter.table(f"level-{level}{suffix}", f"Level {level}, with Monte Carlo standard errors. {under}", digits=4)
for number in (1, 2):
    chapter.whole(f"table-{number}")
    chapter.checks(f"Table {number}.", f"table-{number}", folded=True)

# %% [markdown]
# ## Readings, priors and empirical Bayes
#
# With parameters drawn from the prior that the analysis uses, the coverage must equal the level, which checks our own
# computation. The paper suggests empirical Bayes without details. Ours estimates one $\gamma$ for both components from
# each sample, by maximum marginal likelihood between 0.05 and 50, with a uniform prior on $p$.

# %%
others = "; ".join(
    f"{name}: {', '.join(f'{symbol} = {value:g}' for symbol, value in prior.items())}"
    for name, prior in settings["other_priors"].items()
)
chapter.table(
    "variants", f"Averages over all n and m, with Monte Carlo standard errors. The other priors are {others}."
)

# %%
chapter.differences()

# %% [markdown]
# ## What we add
#
# - Monte Carlo errors for every width and coverage, and the shortest interval that is possible.
# - Other priors, and the empirical Bayes that the paper suggests.
