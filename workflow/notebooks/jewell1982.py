# %% tags=["parameters"]
results = "results/default"
settings = {}

# %%
from lifemix.pipeline.report.chapter import Chapter
from scripts.jewell1982.designs import title_of

chapter = Chapter(results, "jewell1982")
chapter.lead()
chapter.contents()

# %% [markdown]
# ## The estimate
#
# Lifetimes are exponential, with a rate that has an unknown distribution $M$:
#
# $$f_M(t) = \int_0^\infty \lambda e^{-\lambda t} \, dM(\lambda).$$
#
# The log-likelihood is concave in $M$. A measure is the maximum exactly when its gradient function is nowhere above 1,
# which is the paper's condition (3):
#
# $$D(\lambda) = \frac{1}{n} \sum_{i=1}^{n} \frac{\lambda e^{-\lambda t_i}}{f_M(t_i)} \le 1.$$
#
# The *gap* is the largest value of $D$, minus 1. No measure scores more than $n$ times the gap above this one.
#
# ## The support, censoring, and Weibull mixtures
#
# Section 3 bounds the estimate's points of support by the reciprocals of the longest and the shortest life. With
# censoring that bound goes, and mass can lie at rate 0, on units that never fail. Section 2 extends all this to
# mixtures of Weibulls of one fixed shape, which can give any Weibull of a smaller shape. The paper has no example of
# these, so the samples here are our own.

# %%
chapter.figure("support", "The estimate from a complete and from a censored sample of the Weibull of shape 1/2.")
chapter.figure(
    "weibull-mixtures", "Mixtures of a fixed shape approach a Weibull of smaller shape, and not the reverse."
)

# %% [markdown]
# ## The examples
#
# The paper prints no data, so its estimates can be consistent with their designs but cannot be reproduced. The number
# of support points varies between samples, so a printed rate has no counterpart in ours. We judge each printed measure
# once, by the mean lifetime and the distribution function that it implies, and its rates and weights inherit the
# verdict.
#
# A population's measures also make one series, which is tested by the overall rate that each implies and by its
# cumulative hazard $H$ at the true quartiles.

# %%
chapter.table("designs", "The designs.")
chapter.figure(
    "samples", f"The two summaries of the estimate in {settings['replicates']} samples, and of the printed one."
)
for name in ("example-1", "example-2", "example-3"):
    chapter.whole(name)
chapter.checks("The three examples of Section 4.", "example-1", "example-2", "example-3", ours=False)

# %% [markdown]
# ## A Weibull as a mixture
#
# The Weibull of shape 1/2 is a mixture of exponentials, whose mixing distribution is the stable law of order 1/2:
#
# $$M(\lambda) = \operatorname{erfc}\left(1 / \sqrt{4\lambda}\right).$$

# %%
chapter.figure("mixing-weibull", "Estimates for the Weibull population, against the true mixing distribution.")
chapter.whole("weibull")
chapter.checks("The table of Section 4.", "weibull", ours=False)

# %% [markdown]
# ## Two solvers
#
# The paper runs EM with one point, then two, and so on while the likelihood rises, each time from equally spaced
# rates. Our default adds the peaks of $D$ to the support, reweighs by a constrained Newton step, and then moves points
# and weights together. Where EM's curve rises above 1, it has missed a point of support. Above 2,000 units
# both take most of their steps on a finely binned copy, and finish on the sample itself. On a rare sample EM goes on
# adding near copies of one point, and we end it at 64.

# %%
chapter.figure(
    "gradient",
    "The gradient function of both solvers on the first sample of each design, near 1. Marks are support points.",
)
chapter.table(
    "solvers",
    "Both solvers on the same samples: EM's mean shortfall in log-likelihood, and medians of the rest. "
    "A gap below 1e-12 is shown as 0.",
    digits=3,
)

# %% [markdown]
# ## Convergence
#
# The fitted lifetime distribution converges at the usual rate. Estimating the mixing distribution is a
# deconvolution, and is far slower. We measure it by the Lévy distance on the scale of log rate.

# %%
chapter.figure("convergence", "Medians and quartiles over samples, as n grows.")
for name in settings["populations"]:
    if name != "weibull":
        chapter.figure(f"mixing-{name}", f"Estimates of the mixing distribution for {title_of(name)}.")

# %%
chapter.differences()

# %% [markdown]
# ## What we add
#
# - A solver that certifies its maximum by the gap, beside the paper's EM.
# - The sampling distribution of each example, and a study of convergence.
