# Rscript survreg.R FILE DISTRIBUTION... prints, for each, the seconds, the log-likelihood and the table of coefficients.
# The file has the columns time and failed, or lower and upper; perhaps weight; and the rest are covariates.
library(survival)
arguments <- commandArgs(TRUE)
data <- read.csv(arguments[1])
terms <- setdiff(names(data), c("time", "failed", "lower", "upper", "weight"))
left <- if ("lower" %in% names(data)) "Surv(lower, upper, type = 'interval2')" else "Surv(time, failed)"
formula <- as.formula(paste(left, "~", paste(c("1", terms), collapse = " + ")))
for (distribution in arguments[-1]) {
  seconds <- system.time(
    fit <- if ("weight" %in% names(data)) survreg(formula, data, weights = weight, dist = distribution, robust = TRUE)
    else survreg(formula, data, dist = distribution)
  )[["elapsed"]]
  table <- summary(fit)$table
  cat(distribution, seconds, format(c(fit$loglik[2], table[, 1], table[, 2]), digits = 12), "\n")
}
