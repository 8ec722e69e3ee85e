# Rscript tests/reference/surfaces.R, from the root of the repository.
suppressMessages({library(fields); library(sp); library(gstat)})
meuse <- read.csv("help/data/meuse.csv")
meuse$z <- log(meuse$zinc)
xy <- cbind(meuse$x, meuse$y)
targets <- data.frame(x = c(179500, 180500, 181000), y = c(330500, 332000, 333200))

spline <- function(...) {
  fit <- Tps(xy / 1000, meuse$z, scale.type = "unscaled", give.warnings = FALSE, ...)
  list(lambda = fit$lambda, prediction = c(predict(fit, as.matrix(targets) / 1000)))
}

# Around the middle of the samples' box, as in the table of coefficients.
centred <- function(frame) {
  transform(frame, x = x - mean(range(meuse$x)), y = y - mean(range(meuse$y)))
}
trend <- function(formula, lower) {
  fit <- lm(formula, centred(meuse))
  found <- predict(fit, centred(targets), se.fit = TRUE, interval = "confidence")
  step <- anova(lm(lower, centred(meuse)), fit)
  list(coefficients = unname(coef(summary(fit))), prediction = unname(found$fit[, "fit"]),
       lower = unname(found$fit[, "lwr"]), std_error = unname(found$se.fit),
       r_squared = summary(fit)$r.squared, sigma = sigma(fit),
       f_value = unname(summary(fit)$fstatistic[1]), last_f = step$F[2],
       last_p = step$`Pr(>F)`[2], left_out = unname(rstandard(fit, type = "predictive")))
}

model <- gstat(formula = z ~ x + y, locations = ~x + y, data = centred(meuse),
               model = vgm(0.59, "Sph", 900, 0.05))
generalized <- predict(model, centred(targets), BLUE = TRUE, debug.level = 0)

result <- list(
  targets = unname(as.matrix(targets)),
  exact = spline(lambda = 0), smoothed = spline(lambda = 0.001), chosen = spline(),
  third_order = spline(m = 3, lambda = 0),
  plane = unname(coef(summary(lm(z ~ x + y, meuse)))),
  quadratic = trend(z ~ x + y + I(x^2) + I(x * y) + I(y^2), z ~ x + y),
  by_axis = trend(z ~ x + y + I(x^2) + I(x * y) + I(x^2 * y), z ~ x + y + I(x^2) + I(x * y)),
  generalized = list(prediction = generalized$var1.pred, std_error = sqrt(generalized$var1.var))
)
jsonlite::write_json(result, "tests/reference/surfaces.json", digits = NA, auto_unbox = TRUE)
