# Writes kriging.json: gstat's variograms, fits and predictions of ln(zinc) on the Meuse samples.
# Run from the repository root: Rscript tests/reference/kriging.R
suppressMessages({library(sp); library(gstat)})
meuse <- read.csv("help/data/meuse.csv")
grid <- read.csv("help/data/meuse_grid.csv")
# Grid cells, moved off the lattice; and two samples.
targets <- rbind(transform(grid[seq(7, nrow(grid), 155), c("x", "y", "dist")], x = x + 3.3),
                 meuse[c(5, 90), c("x", "y", "dist")])
result <- list(targets = as.list(targets))
coordinates(meuse) <- ~x + y
coordinates(targets) <- ~x + y

sph <- vgm(0.59, "Sph", 900, 0.05)
models <- list(
  "0.05 Nug + 0.59 Sph(900)" = sph,
  "0.6 Exp(300)" = vgm(0.6, "Exp", 300),
  "0.1 Nug + 0.5 Gau(400)" = vgm(0.5, "Gau", 400, 0.1),
  "0.05 Nug + 0.6 Exc(400, kappa=1.4)" = vgm(0.6, "Exc", 400, 0.05, kappa = 1.4),
  "0.6 Mat(300, kappa=1.5)" = vgm(0.6, "Mat", 300, kappa = 1.5),
  "0.02 Nug + 0.6 Mat(150, kappa=2.5)" = vgm(0.6, "Mat", 150, 0.02, kappa = 2.5),
  "0.6 Mat(250, kappa=0.83)" = vgm(0.6, "Mat", 250, kappa = 0.83),
  "0.1 Nug + 0.6 Ste(500, kappa=3.2)" = vgm(0.6, "Ste", 500, 0.1, kappa = 3.2),
  "0.05 Nug + 0.6 Cir(800)" = vgm(0.6, "Cir", 800, 0.05),
  "0.05 Nug + 0.6 Pen(1100)" = vgm(0.6, "Pen", 1100, 0.05),
  "0.1 Nug + 0.5 Hol(200)" = vgm(0.5, "Hol", 200, 0.1),
  "0.1 Nug + 0.5 Wav(600)" = vgm(0.5, "Wav", 600, 0.1),
  "0.1 Nug + 0.0006 Lin(0)" = vgm(0.0006, "Lin", 0, 0.1),
  "0.004 Pow(0.7)" = vgm(0.004, "Pow", 0.7),
  "0.3 Nug" = vgm(0.3, "Nug", 0),
  "0.02 Nug + 0.03 Err + 0.59 Sph(900)" = vgm(0.59, "Sph", 900, 0.02, Err = 0.03),
  "0.05 Nug + 0.59 Sph(900, 30, 0.5)" = vgm(0.59, "Sph", 900, 0.05, anis = c(30, 0.5)),
  "0.05 Nug + 0.2 Exp(100) + 0.4 Sph(1200, 140, 0.3)" =
    vgm(0.4, "Sph", 1200, anis = c(140, 0.3), add.to = vgm(0.2, "Exp", 100, 0.05))
)
kriged <- function(formula, model, ...) {
  k <- krige(formula, meuse, targets, model, debug.level = 0, ...)
  list(prediction = k$var1.pred, variance = k$var1.var)
}
result$models <- lapply(models, function(model) kriged(log(zinc) ~ 1, model))
# gstat's own polynomial loses digits at these coordinates, so the drift is centred.
square <- log(zinc) ~ I((x - 18e4) / 1e3) * I((y - 3315e2) / 1e3) +
  I(((x - 18e4) / 1e3)^2) + I(((y - 3315e2) / 1e3)^2)
plane <- log(zinc) ~ I((x - 18e4) / 1e3) + I((y - 3315e2) / 1e3)
result$variants <- list(
  simple = kriged(log(zinc) ~ 1, sph, beta = 5.9),
  plane = kriged(plane, sph),
  square = kriged(square, sph),
  external = kriged(log(zinc) ~ dist, sph),
  nearest = kriged(log(zinc) ~ 1, sph, nmax = 16),
  radius = kriged(log(zinc) ~ 1, sph, maxdist = 150),
  both = kriged(log(zinc) ~ 1, sph, nmax = 8, maxdist = 300),
  simple_nearest = kriged(log(zinc) ~ 1, sph, beta = 5.9, nmax = 10),
  plane_nearest = kriged(plane, sph, nmax = 20),
  external_nearest = kriged(log(zinc) ~ dist, sph, nmax = 20),
  power_nearest = kriged(log(zinc) ~ 1, models[["0.004 Pow(0.7)"]], nmax = 12)
)
left_out <- function(...) {
  k <- krige.cv(log(zinc) ~ 1, meuse, sph, verbose = FALSE, debug.level = 0, ...)
  list(prediction = k$var1.pred, variance = k$var1.var)
}
result$left_out <- list(all = left_out(), nearest = left_out(nmax = 16))
result$folds <- left_out(nfold = (seq_len(155) - 1) %% 5 + 1)
weighted <- function(...) idw(log(zinc) ~ 1, meuse, targets, debug.level = 0, ...)$var1.pred
result$idw <- list(all = weighted(), cubed = weighted(idp = 3), nearest = weighted(nmax = 7))

classes <- function(formula, ...) as.list(variogram(formula, meuse, ...)[, 1:4])
result$variograms <- list(
  default = classes(log(zinc) ~ 1),
  own = classes(log(zinc) ~ 1, cutoff = 1000, width = 100),
  robust = classes(log(zinc) ~ 1, cressie = TRUE),
  directions = classes(log(zinc) ~ 1, alpha = c(0, 45, 90, 135)),
  narrow = classes(log(zinc) ~ 1, alpha = 30, tol.hor = 10),
  plane = classes(plane),
  external = classes(log(zinc) ~ dist)
)
cloud <- variogram(log(zinc) ~ 1, meuse, cloud = TRUE, cutoff = 100)
result$cloud <- list(dist = cloud$dist, gamma = cloud$gamma)
map <- as.data.frame(variogram(log(zinc) ~ 1, meuse, map = TRUE, cutoff = 1001, width = 200.2)$map)
result$map <- list(dx = map$dx, dy = map$dy, gamma = map$var1)

empirical <- variogram(log(zinc) ~ 1, meuse)
fitted <- function(model, ...) {
  fit <- fit.variogram(empirical, model, ...)
  list(sill = fit$psill, range = fit$range, misfit = attr(fit, "SSErr"))
}
result$fits <- list(
  "? Nug + ? Sph(?)" = fitted(vgm(0.6, "Sph", 900, 0.05)),
  "? Nug + ? Exp(?)" = fitted(vgm(0.6, "Exp", 300, 0.05)),
  "? Nug + ? Cir(?)" = fitted(vgm(0.6, "Cir", 800, 0.05)),
  "0.1 Nug + ? Sph(?)" = fitted(vgm(0.6, "Sph", 900, 0.1), fit.sills = c(FALSE, TRUE)),
  "? Nug + ? Sph(700)" = fitted(vgm(0.6, "Sph", 700, 0.1), fit.ranges = FALSE)
)
writeLines(jsonlite::toJSON(result, digits = I(13), na = "null"), "tests/reference/kriging.json")
