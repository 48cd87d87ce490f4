# The default run. To change it, put only the keys that differ in a file of your own:
#   snakemake --cores all --configfile my.yaml      or      lifemix reproduce --config my.yaml
# workflow/schemas/config.schema.yaml says what each key allows.
#
# A list of readings holds the ways in which an ambiguous passage can be taken, the most natural first.
# All are run, and the most favourable decides the verdict.

format: 1

# Results go to results/<name>/, unless `output` names another folder.
name: default
output: null

# Every random stream derives from this.
seed: 1

papers: [relays2007, nair2007]

relays2007:
  # Where the least-squares search begins: the paper's graphical estimate. Any number of Weibulls will do, but with
  # another start the paper's proposed estimate gets no verdict.
  start:
    - {weight: 0.3, scale: 39.4, shape: 0.6}
    - {weight: 0.7, scale: 233.51, shape: 2.3}
  # Readings of eq. 7, which gives F = 1 at the last failure: leave that point out, or use median ranks.
  positions: [drop-last, median-ranks]
  # Readings of "the estimate": what least squares gives at the maximum of eq. 27, or the maximiser itself.
  estimates: [least-squares, maximiser]
  # Readings of the Kolmogorov-Smirnov distance: the statistic proper, |F - i/n| alone, or against median ranks.
  distances: [two-sided, upper-step, median-ranks]
  # Replicates for the p-value of the maximum-likelihood fit.
  bootstrap: 199

nair2007:
  # Readings of which units the likelihood knows the group of: those that failed (Sections 2.6.1 and 2.7.1),
  # censored ones too, or none (Sections 2.6.2 and 2.7.2).
  labels: [failures-labelled, all-labelled, unlabelled]
  # The censoring incomes of Tables 6.8 to 6.11, in Hong Kong dollars. Others get tables and figures, but no verdict.
  censoring:
    housing: [2000, 1500, 1000]
    food: [1400, 1000, 800]
    other: [6500, 5000, 1000]
    service: [2100, 1500, 1000]
  # Readings of the Kolmogorov-Smirnov distance, as above.
  distances: [two-sided, upper-step, median-ranks]
  # Readings of the sample behind Table 6.12, which does not say: the highest censoring income, or the lower ones.
  distance_samples: [complete, censored]
  # Readings of the "table value" of the distance: the exact 5% point, or 1.36 / sqrt(n).
  critical_values: [exact, large-sample]
  # Replicates for each p-value, and the starting points of each replicate's fit.
  bootstrap: 999
  bootstrap_starts: 8
