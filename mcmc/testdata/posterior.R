# Writes the reference diagnostics, with R's posterior 1.4.0:
#
#     Rscript posterior.R > posterior.json
#
# The chains come from Lehmer's generator by exact steps, so that the Go test makes the same bits.
suppressMessages(library(posterior))

chains <- function(m, n, phi, shift, grid) {
  state <- 12345
  x <- matrix(0, n, m)
  for (c in 1:m) {
    value <- 0
    for (i in 1:n) {
      state <- (16807 * state) %% 2147483647
      value <- phi * value + (state / 2147483647 - 0.5)
      x[i, c] <- value + shift * (c - 1)
    }
  }
  if (grid > 0) floor(x / grid) else x
}

# Chapter 11 of Bayesian Data Analysis, straight from its formulas.
variogram_ess <- function(x) {
  n <- nrow(x)
  pooled <- (n - 1) / n * mean(apply(x, 2, var)) + if (ncol(x) > 1) var(colMeans(x)) else 0
  rho <- function(t) 1 - mean(diff(x, t)^2) / (2 * pooled)
  last <- 1
  while (last + 2 < n && rho(last + 1) + rho(last + 2) >= 0) last <- last + 2
  length(x) / max(1 + 2 * sum(sapply(1:last, rho)), 1 / log10(length(x)))
}

case <- function(m, n, phi, shift = 0, grid = 0) {
  x <- chains(m, n, phi, shift, grid)
  suppressWarnings(list(m = m, n = n, phi = phi, shift = shift, grid = grid, want = list(
    rhat = rhat(x), classic = rhat_basic(x, split = FALSE), bulk = ess_bulk(x), tail = ess_tail(x),
    mean = ess_mean(x), variogram = variogram_ess(x), mcse = mcse_mean(x),
    mcse10 = unname(mcse_quantile(x, 0.1)), mcse50 = unname(mcse_quantile(x, 0.5)),
    q95 = unname(quantile(x, 0.95)), acf3 = acf(x[, 1], 3, plot = FALSE)$acf[4]
  )))
}

cases <- list(
  case(4, 1000, 0), case(4, 1000, 0.9), case(3, 333, 0.5), case(4, 251, 0.7), case(1, 500, 0.8), case(1, 77, 0),
  case(4, 500, -0.9), case(2, 400, -0.3), case(4, 200, 0.5, shift = 0.3), case(2, 3000, 0.9, shift = 1),
  case(2, 8000, 0.999), case(4, 300, 0.8, grid = 0.25), case(3, 101, 0.2, grid = 0.5), case(4, 25000, 0.1),
  case(4, 4, 0), case(4, 5, 0), case(4, 6, 0), case(4, 11, 0.5), case(4, 12, 0.5), case(5, 17, 0.9), case(16, 40, 0.3)
)
lines <- sapply(cases, jsonlite::toJSON, auto_unbox = TRUE, digits = NA, na = "null")
cat("[\n", paste(lines, collapse = ",\n"), "\n]\n", sep = "")
