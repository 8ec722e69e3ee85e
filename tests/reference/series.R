# Run in this folder: Rscript series.R
set.seed(11)
data <- "../../help/data/"

arima_case <- function(z, order, trend = FALSE, season = 0) {
  z <- round(as.numeric(z), 4)
  horizon <- 15
  step <- seq_len(length(z) + horizon) - 1
  terms <- NULL
  if (trend) terms <- cbind(terms, step = step)
  if (season) terms <- cbind(terms, model.matrix(~ factor(step %% season))[, -1])
  past <- if (!is.null(terms)) terms[seq_along(z), , drop = FALSE]
  future <- if (!is.null(terms)) terms[-seq_along(z), , drop = FALSE]
  fit <- arima(z, order, xreg = past, optim.control = list(reltol = 1e-12, maxit = 1000))
  ahead <- predict(fit, horizon, newxreg = future)
  list(
    values = z, order = order, trend = trend, season = season, coefficients = I(unname(fit$coef)),
    std_errors = I(unname(sqrt(diag(fit$var.coef)))), sigma = sqrt(fit$sigma2),
    log_likelihood = fit$loglik, forecast = c(ahead$pred), forecast_error = c(ahead$se),
    residuals = c(tail(fit$residuals, 5))
  )
}

holes <- function(z, where) replace(z, where, NA)
arma21 <- 10 + arima.sim(list(ar = c(0.6, -0.3), ma = 0.4), 150)
wandering <- cumsum(arima.sim(list(ar = 0.5, ma = 0.3), 120))
wells <- read.csv(paste0(data, "wells.csv"))
north <- wells$level[wells$well == "North"]
dam <- read.csv(paste0(data, "dam.csv"))

arimas <- list(
  arma21 = arima_case(arma21, c(2, 0, 1)),
  ar3_short = arima_case(dam$deformation, c(3, 0, 0)),
  ma2 = arima_case(arima.sim(list(ma = c(-0.7, 0.2)), 60), c(0, 0, 2)),
  white = arima_case(rnorm(30), c(0, 0, 0)),
  integrated = arima_case(wandering, c(1, 1, 1)),
  drift = arima_case(wandering + 0.5 * seq_along(wandering), c(1, 1, 0), trend = TRUE),
  twice = arima_case(cumsum(wandering) / 10, c(0, 2, 1)),
  seasonal = arima_case(north, c(1, 0, 0), trend = TRUE, season = 12),
  gaps = arima_case(holes(arma21, c(2, 20:31, 77, 147, 149)), c(2, 0, 1)),
  integrated_gaps = arima_case(holes(wandering, c(2, 40:48, 119)), c(2, 1, 1))
)

correlations <- function(z) list(
  covariance = c(acf(z, 9, "covariance", plot = FALSE, na.action = na.pass)$acf),
  correlation = c(acf(z, 9, plot = FALSE, na.action = na.pass)$acf),
  partial = c(pacf(z, 9, plot = FALSE, na.action = na.pass)$acf)
)
box <- Box.test(dam$deformation, 9, "Ljung-Box")
parts <- decompose(ts(north, frequency = 12))

regression <- function(fit) list(
  table = unname(coef(summary(fit))), sigma = sigma(fit), r_squared = summary(fit)$r.squared,
  std_error = unname(predict(fit, se.fit = TRUE)$se.fit)
)
earlier <- function(z) c(NA, head(z, -1))
lagged <- transform(dam, pressure1 = earlier(pressure), temperature1 = earlier(temperature))
model3 <- lm(deformation ~ pressure + pressure1 + temperature + temperature1, lagged[1:32, ])
test <- cor.test(dam$deformation, dam$pressure)

result <- list(
  arima = arimas,
  arma_acf = unname(ARMAacf(c(0.6, -0.3), 0.4, 6)),
  acf = correlations(dam$deformation),
  acf_gaps = correlations(holes(dam$deformation, c(5, 6, 20))),
  ljung_box = unname(c(box$statistic, box$p.value)),
  decompose = list(trend = c(parts$trend), season = c(parts$seasonal), rest = c(parts$random)),
  cubic = regression(lm(deformation ~ poly(month, 3, raw = TRUE), dam)),
  orthogonal = regression(lm(deformation ~ poly(month, 3), dam)),
  weighted = regression(lm(deformation ~ month, dam, weights = temperature)),
  harmonic = regression(lm(deformation ~ month + cos(pi * month / 6) + sin(pi * month / 6), dam)),
  model3 = regression(model3),
  model3_ahead = unname(predict(model3, lagged[33:36, ], interval = "prediction")),
  model5 = regression(lm(
    deformation ~ temperature + temperature1 + I(pressure / (temperature + 21)) +
      I(pressure1 / (temperature1 + 21)), lagged
  )),
  cor_test = unname(c(test$estimate, test$statistic, test$p.value, test$conf.int))
)
writeLines(jsonlite::toJSON(result, digits = I(12), auto_unbox = TRUE, na = "null"), "series.json")
