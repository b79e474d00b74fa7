# Fits the models that cohorts.py wrote to a folder. Each line is a model, a name and its numbers.
library(survival)
folder <- commandArgs(trailingOnly = TRUE)
plan <- read.table(file.path(folder, "plan"), col.names = c("id", "n", "ties", "rho", "limits"))
fixed <- c("time", "event", "group", "block", "level", "entry", "start", "stop")
tight <- coxph.control(eps = 1e-11, toler.chol = 1e-12, iter.max = 60)

for (model in split(plan, plan$id)) {
  path <- file.path(folder, model$id)
  values <- matrix(readBin(path, "double", file.size(path) / 8), model$n)
  d <- setNames(as.data.frame(values[, seq_along(fixed)]), fixed)
  x <- values[, -seq_along(fixed), drop = FALSE]
  say <- function(name, numbers) cat(model$id, name, sprintf("%.17g", numbers), "\n")

  # survdiff stops at a singular covariance.
  say("chisq", tryCatch(
    survdiff(Surv(time, event) ~ level + strata(block), d, rho = model$rho)$chisq,
    error = function(e) NA
  ))
  say("expected", rowSums(cbind(survdiff(Surv(time, event) ~ group + strata(block), d)$exp)))

  # Without ties, Cox's score test at 0 is the log-rank test, which survdiff lacks for late entry.
  late <- coxph(Surv(start, stop, event) ~ factor(level) + strata(block), d, iter.max = 0)
  say("late_chisq", late$score)

  curves <- list(
    curve = survfit(Surv(time, event) ~ 1, d[d$group == 1, ], conf.type = model$limits),
    late_curve = survfit(Surv(entry, time, event) ~ 1, d[d$group == 1, ], conf.type = model$limits)
  )
  for (name in names(curves)) {
    say(name, with(summary(curves[[name]]), c(time, n.risk, surv, lower, upper)))
  }
  say("median", unlist(quantile(curves$curve, 0.5)))

  # coxph warns or stops if a coefficient is infinite or undetermined. Then no fit is compared.
  tryCatch({
    null <- coxph(Surv(time, event) ~ x + strata(block), d, ties = model$ties, control = tight)
    both <- Surv(time, event) ~ x + group + strata(block)
    full <- coxph(both, d, ties = model$ties, control = tight)
    test <- coxph(both, d, ties = model$ties, init = c(coef(null), 0), iter.max = 0)
    last <- ncol(x) + 1
    say("coefficients", coef(null))
    say("residuals", residuals(null))
    say("z", sign(sum(d$group * residuals(null))) * sqrt(test$score))
    say("log_ratio", c(coef(full)[last], sqrt(vcov(full)[last, last])))
  }, warning = function(w) NULL, error = function(e) NULL)
}
