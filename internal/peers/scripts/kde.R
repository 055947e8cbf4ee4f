set.seed(1)
x <- rnorm(1e6)

to_grid <- function(bw) {
  density(x, bw = bw, n = 1024)
  length(x)
}
