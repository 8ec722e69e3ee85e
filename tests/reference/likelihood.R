# Writes likelihood.json: nlme's restricted maximum likelihood fits to the Meuse ln(zinc).
# Run from the repository root: Rscript tests/reference/likelihood.R

library(nlme)
data(meuse, package = "sp")

fit <- function(formula, correlation, range) {
  control <- glsControl(tolerance = 1e-10, msTol = 1e-12, msMaxIter = 500)
  found <- gls(formula, meuse, correlation(c(range, 0.1), ~ x + y, nugget = TRUE), control = control)
  shape <- coef(found$modelStruct$corStruct, unconstrained = FALSE)
  list(
    nugget = found$sigma^2 * shape[["nugget"]],
    sill = found$sigma^2 * (1 - shape[["nugget"]]),
    range = shape[["range"]]
  )
}

result <- list(
  gaussian = fit(log(zinc) ~ 1, corGaus, 500),
  gaussian_with_plane = fit(log(zinc) ~ I(x - 180000) + I(y - 331000), corGaus, 500),
  exponential_with_covariate = fit(log(zinc) ~ sqrt(dist), corExp, 200),
  covariate = sqrt(meuse$dist)
)
jsonlite::write_json(result, "tests/reference/likelihood.json", digits = NA, auto_unbox = TRUE)
