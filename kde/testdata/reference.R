# Rscript reference.R > reference-r.json
x <- faithful$eruptions
smooth <- qnorm(ppoints(300)) + sin((1:300)^2) / 5 + 4 * (1:300 %% 3 == 0)
# R counts pairs in bins, so many bins and a tight tolerance give the rules' exact values.
rules <- function(x) list(nrd0 = bw.nrd0(x), SJ = bw.SJ(x, nb = 1e6, tol = 1e-8), ucv = bw.ucv(x, nb = 1e6, tol = 1e-8))
kernels <- c("gaussian", "epanechnikov", "biweight", "triangular", "rectangular", "optcosine")
w <- faithful$waiting / sum(faithful$waiting)
values <- function(kernel, weights) {
  d <- density(x, bw = 0.25, kernel = kernel, weights = weights, n = 2^20, from = 1, to = 6)
  approx(d$x, d$y, c(1.5, 2.01, 3.03, 4.4, 5.3))$y
}
cat(jsonlite::toJSON(digits = 10, auto_unbox = TRUE, pretty = TRUE, list(
  Rules = list(eruptions = rules(x), waiting = rules(faithful$waiting), smooth = rules(smooth)),
  Plain = sapply(kernels, values, NULL, simplify = FALSE),
  Weighted = sapply(kernels, values, w, simplify = FALSE))))
