suppressMessages(library(posterior))
set.seed(1)
x <- replicate(4, as.numeric(stats::filter(rnorm(25000), 0.9, method = "recursive")))

diagnose <- function() {
  c(rhat(x), ess_bulk(x), ess_tail(x))
  length(x)
}
