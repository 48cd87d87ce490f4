# %% tags=["parameters"]
results = "results/default"
settings = {}

# %%
from lifemix.pipeline.report.chapter import Chapter, say

chapter = Chapter(results, "relays2007")
estimates = chapter.read()
chapter.lead()
chapter.contents()

# %% [markdown]
# ## The method
#
# The population is a mixture of $m$ Weibull distributions:
#
# $$S(t) = \sum_{j=1}^{m} p_j \exp\{-(t/\eta_j)^{\beta_j}\}.$$
#
# A failure at $t_i$ belongs to subpopulation $j$ with probability $p_j f_j(t_i) / f(t_i)$. Summed over the ordered
# failures, these fractions give each subpopulation a distribution function $F_j$ (eq. 7). A line through
# $\log(-\log(1 - F_j))$ against $\log t$ gives $\beta_j$ and $\eta_j$, and the mean fraction gives $p_j$. The paper
# chooses the parameters that maximise the sum of the lines' squared correlations (eq. 27), starting from an estimate
# that was read off a plot.
#
# Two things are left open, and we run each reading. Eq. 7 gives $F_j = 1$ at the last failure, which cannot be plotted:
# we drop that point, or use median ranks. And "the estimate" may be what least squares gives at the maximum, or the
# maximiser itself.

# %%
chapter.table("data", "Table 1: the ordered times to failure.")
chapter.figure("probability-plots", "Each subpopulation's probability plot at the maximum of eq. 27, with its line.")

# %% [markdown]
# ## The estimates

# %%
chapter.checks("The proposed estimate.", "example/proposed")
chapter.table(
    "estimates",
    "Every estimate. 'One step' applies Bayes' theorem and least squares once to the start. "
    "It does not maximise eq. 27, so it decides no verdict.",
    digits=5,
)
chapter.table(
    "searches",
    "The paper does not name its search. These are the estimates at which the usual ones stop, from the "
    "paper's start. The criterion can be at most 2.",
    digits=5,
)
chapter.figure("fits", "The printed fits and ours, over the data. The printed proposed failure rate is eq. 28.")
chapter.checks("The graphical estimate, which is the start.", "example/graphical")

# %% [markdown]
# ## The distances
#
# The Kolmogorov-Smirnov distance compares $F(t_i)$ with both $(i-1)/n$ and $i/n$, so it is never below $1/(2n)$.
# Applied work often takes $i/n$ alone, or median ranks. The paper does not say which it uses.

# %%
chapter.checks("The printed distances.", "example/distance")
chapter.table("distances", "The distance of each fit under each definition.", digits=4)

# %% [markdown]
# ## The failure rate
#
# Eq. 28 writes out the failure rate of the proposed estimate. Its constants follow from that estimate by arithmetic:
#
# $$\lambda(t) = \frac{1}{S(t)} \sum_{j} \frac{p_j \beta_j}{\eta_j} (t/\eta_j)^{\beta_j - 1}
# \exp\{-(t/\eta_j)^{\beta_j}\}.$$

# %%
chapter.checks("Eq. 28.", "eq-28")

# %% [markdown]
# ## Maximum likelihood
#
# The likelihood of a Weibull mixture is unbounded, since a component can narrow onto one failure. We accept a
# maximum only if each component accounts for about three failures or more. A point on the slope towards a spike can
# score higher than the accepted fit, without being a maximum of any kind.

# %%
fit = estimates["maximum_likelihood"]
test = fit["test"]
kind = f"a limit: {'; '.join(fit['limits'])}" if fit["limits"] else "an interior maximum"
kind += ", so that a single Weibull fits best" if len(fit["components"]) == 1 else ""
say(
    f"The best such fit has a log-likelihood of {fit['log_likelihood']:.3f}, and is {kind}. "
    + "".join(f"{warning[0].upper()}{warning[1:]}. " for warning in fit["warnings"])
    + f"The fit lies at a distance of {test['distance']:.3f} from the data, with a parametric-bootstrap p-value of "
    f"{test['p_value']:.2f} ({test['replicates']} replicates, of which {test['failed']} had no fit)."
)

# %%
chapter.differences()

# %% [markdown]
# ## What we add
#
# - Maximum likelihood, with a guard against spikes, and a p-value that allows for the estimated parameters.
# - Each distance under each of its usual definitions.
