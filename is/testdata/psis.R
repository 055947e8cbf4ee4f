# Makes psis.json, the reference for Pareto smoothing: Rscript psis.R > psis.json (loo 2.5.1).
set.seed(1)
cases <- list(
  normal = rnorm(100),
  heavy = 0.9 * rexp(400) - 1000,
  bounded = log(runif(57)),
  shortest = rnorm(21, sd = 3),
  tied = round(rnorm(300), 1)
)
fits <- lapply(cases, function(logs) {
  logs <- round(logs, 4)
  fit <- suppressWarnings(loo::psis(logs, r_eff = 1))
  smoothed <- as.vector(fit$log_weights)
  changed <- order(logs)[-seq_len(length(logs) - attr(fit, "tail_len"))]
  list(logs = logs, k = fit$diagnostics$pareto_k, ess = fit$diagnostics$n_eff, changed = changed - 1, smoothed = smoothed[changed])
})
cat(jsonlite::toJSON(fits, digits = NA, auto_unbox = TRUE), "\n", sep = "")
