# spatstat's values for the point-pattern tests. Run from the repository's root:
#   Rscript tests/reference/patterns.R
suppressMessages(library(spatstat))
trees <- read.csv("help/data/trees.csv")

# A concave plot with a hole, and a second part.
rings <- list(
  outer = list(x = c(0, 71.3, 66.1, 80.2, 41.7, 30.3, 1.1), y = c(0, 0.7, 21.3, 40, 39.1, 29.9, 39.7)),
  hole = list(x = c(42.1, 44.3, 57.7, 54.9), y = c(12.3, 25.1, 24.3, 13.7)),
  island = list(x = c(82.3, 100, 99.7, 84.1), y = c(1.3, 0.9, 36.7, 30.1))
)
windows <- list(rectangle = owin(c(0, 100), c(0, 40)), polygon = owin(poly = unname(rings)))
# No distance between trees, or to the boundary, falls on one of these steps.
r <- seq(0, 12.0137, length.out = 25)
fine <- seq(0, 2 * max(r), length.out = 48 * 64 + 1)
half_width <- 1.5
trend <- function(x, y) 0.01 + 0.0002 * (floor(x) + 0.5)

summarise <- function(W) {
  inside <- inside.owin(trees$x, trees$y, W)
  X <- ppp(trees$x[inside], trees$y[inside], window = W)
  m <- trees$dbh[inside]
  typed <- X %mark% factor(ifelse(m > 45, "thick", "thin"))
  lambda <- trend(X$x, X$y)
  corrections <- c(none = "none", border = "border", translation = "translate", isotropic = "isotropic")
  last <- function(f) f[[ncol(f)]]

  # In a polygon, spatstat's functions take translation weights from pixels, and they smooth on a
  # grid. The "exact" values are sums over its exact weights and kernels instead.
  close <- closepairs(X, max(r) + half_width)
  w <- edge.Trans(dx = close$dx, dy = close$dy, W = W, paired = TRUE, exact = TRUE)
  scale <- area(W) / (X$n * (X$n - 1))
  smooth <- function(f, kernel) {
    sd <- half_width / kernel.factor(kernel)
    sapply(r, function(s) sum(f * w * dkernel(s - close$d, kernel, sd = sd)))
  }
  functions <- list(
    product = function(a, b) a * b,
    difference = function(a, b) abs(a - b),
    variogram = function(a, b) (a - b)^2 / 2
  )
  exact <- function(kernel) {
    means <- lapply(functions, function(f) smooth(f(m[close$i], m[close$j]), kernel) / smooth(1, kernel))
    list(
      pair = smooth(1, kernel) * scale / (2 * pi * r),
      product = means$product / mean(m)^2,
      difference = means$difference / mean(outer(m, m, functions$difference)),
      variogram = means$variogram
    )
  }
  on_r <- function(f) last(f)[seq(1, by = 64, length.out = 25)]
  smoothing <- list(r = fine, correction = "translate", kernel = "epanechnikov", bw = half_width / sqrt(5))
  binned <- function(estimate, ...) on_r(do.call(estimate, c(list(...), smoothing)))
  G <- Gest(X, r = seq(0, max(r), length.out = 241), correction = c("none", "rs", "km"))
  empty <- Fest(X, r = seq(0, max(r), length.out = 1201), eps = 0.05, correction = "km")
  test <- suppressWarnings(quadrat.test(X, 5, 2))
  list(
    count = X$n,
    area = area(W),
    k = lapply(corrections, function(e) last(Kest(X, r = r, correction = e))),
    k_exact_translation = sapply(r, function(s) sum(w[close$d <= s])) * scale,
    # Without a correction Kinhom renormalises in any case, and by default a second time.
    k_inhomogeneous = c(
      list(none = Kinhom(X, lambda, r = r, correction = "none", renormalise = FALSE)$un),
      lapply(corrections[-1], function(e) last(Kinhom(X, lambda, r = r, correction = e)))
    ),
    k_cross = lapply(corrections[-2], function(e) last(Kcross(typed, "thick", "thin", r = r, correction = e))),
    g = list(none = G$raw, border = G$rs, kaplan_meier = G$km),
    f = empty$km[seq(1, 1201, by = 50)],
    clark_evans = as.list(clarkevans(X)),
    quadrats = list(
      counts = as.vector(test$observed), expected = as.vector(test$expected),
      statistic = unname(test$statistic), p_value = test$p.value
    ),
    exact = list(epanechnikov = exact("epanechnikov"), box = exact("rectangular")),
    binned = list(
      pair = binned(pcf, X),
      product = binned(markcorr, X %mark% m),
      difference = binned(markcorr, X %mark% m, f = functions$difference),
      variogram = binned(markvario, X %mark% m)
    ),
    intensity = lapply(c(uniform = FALSE, diggle = TRUE), function(diggle) {
      as.vector(density(X, 6, at = "points", diggle = diggle, leaveoneout = FALSE, dimyx = c(800, 2000)))
    })
  )
}

set.seed(1)
clustered <- rThomas(25, 0.03, 8)
clustered <- ppp(round(clustered$x, 6), round(clustered$y, 6))
K <- Kest(clustered, r = seq(0, 0.25, length.out = 513), correction = "isotropic")
fitted <- function(estimate) {
  fit <- estimate(K, c(kappa = 20, scale = 0.04), control = list(reltol = 1e-14, maxit = 5000))
  list(parent_intensity = fit$clustpar[["kappa"]], scale = fit$clustpar[["scale"]])
}

result <- c(lapply(windows, summarise), list(
  rings = rings, max_distance = max(r), half_width = half_width,
  clustered = list(x = clustered$x, y = clustered$y, thomas = fitted(thomas.estK), matern = fitted(matclust.estK))
))
writeLines(jsonlite::toJSON(result, digits = I(12), auto_unbox = TRUE, na = "null"), "tests/reference/patterns.json")
