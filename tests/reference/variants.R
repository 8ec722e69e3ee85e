# Writes variants.json: gstat's block, indicator, 3D and cokriging on the Meuse samples.
# Run from the repository root: Rscript tests/reference/variants.R
suppressMessages({library(sp); library(gstat)})
table <- read.csv("help/data/meuse.csv")
grid <- read.csv("help/data/meuse_grid.csv")
places <- rbind(transform(grid[seq(7, nrow(grid), 255), c("x", "y")], x = x + 3.3),
                table[c(5, 90), c("x", "y")])
result <- list(targets = as.list(places))
located <- function(frame, axes = ~x + y) { coordinates(frame) <- axes; frame }
meuse <- located(table)
targets <- located(places)
sph <- vgm(0.59, "Sph", 900, 0.05)
kriged <- function(formula, model = sph, data = meuse, at = targets, ...) {
  k <- krige(formula, data, at, model, debug.level = 0, ...)
  list(prediction = k$var1.pred, variance = k$var1.var)
}

plane <- log(zinc) ~ x + y
result$blocks <- list(
  ordinary = kriged(log(zinc) ~ 1, block = c(100, 100)),
  simple = kriged(log(zinc) ~ 1, block = c(100, 100), beta = 5.9),
  plane = kriged(plane, block = c(100, 100)),
  nearest = kriged(log(zinc) ~ 1, block = c(100, 100), nmax = 16),
  turned = kriged(log(zinc) ~ 1, vgm(0.59, "Sph", 900, 0.05, anis = c(30, 0.5)), block = c(100, 100))
)
ring <- function(x, y, hole = FALSE) Polygon(cbind(c(x, x[1]), c(y, y[1])), hole)
polygons <- SpatialPolygons(list(
  Polygons(list(ring(c(179200, 179500, 180100), c(330200, 331300, 330400))), "triangle"),
  Polygons(list(ring(c(180300, 180300, 180900, 180900), c(332000, 332600, 332600, 332000)),
                ring(c(180400, 180700, 180700, 180400), c(332100, 332100, 332400, 332400), TRUE),
                ring(c(179000, 179000, 179200, 179200), c(330000, 330200, 330200, 330000))), "parts")
))
k <- predict(gstat(NULL, "a", log(zinc) ~ 1, meuse, model = sph), polygons, debug.level = 0,
             sps.args = list(n = 10000, type = "regular", offset = c(0.5, 0.5)))
result$polygons <- list(prediction = k$a.pred, variance = k$a.var)

# A weight is one over the variance of the measurement error.
result$errors <- list(
  constant = kriged(log(zinc) ~ 1, vgm(0.59, "Sph", 900, 0.05, Err = 0.04)),
  field = kriged(log(zinc) ~ 1, weights = 1 / (0.1 + table$dist / 2)^2)
)
boxcox <- krigeTg(zinc ~ 1, meuse, targets[1:13, ], sph, lambda = 0, debug.level = 0)
result$lognormal <- list(prediction = boxcox$var1.pred, variance = boxcox$var1.var, m = boxcox$m)

result$indicators <- list(
  kriged(I(zinc <= 300) ~ 1, vgm(0.2, "Sph", 700, 0.06))$prediction,
  kriged(I(zinc <= 700) ~ 1, vgm(0.12, "Exp", 200, 0.05))$prediction
)

# The elevation serves as the third axis.
solid <- located(table, ~x + y + elev)
level <- located(transform(places, elev = 8.1), ~x + y + elev)
result$volume <- list(
  "0.05 Nug + 0.59 Sph(900, zrange=4.5)" =
    kriged(log(zinc) ~ 1, vgm(0.59, "Sph", 900, 0.05, anis = c(0, 0, 0, 1, 0.005)), solid, level),
  "0.2 Exp(100, zrange=5) + 0.4 Sph(1200, 40, 0.5, zrange=3)" =
    kriged(log(zinc) ~ 1, vgm(0.4, "Sph", 1200, anis = c(40, 0, 0, 0.5, 0.0025),
                              add.to = vgm(0.2, "Exp", 100, anis = c(0, 0, 0, 1, 0.05))), solid, level)
)

cokriged <- function(first, second, ...) {
  g <- gstat(NULL, "a", log(zinc) ~ 1, meuse[first, ], model = sph, ...)
  g <- gstat(g, "b", elev ~ 1, meuse[second, ], model = vgm(0.9, "Sph", 900, 0.4), ...)
  g <- gstat(g, c("a", "b"), model = vgm(-0.55, "Sph", 900, -0.08))
  k <- predict(g, targets, debug.level = 0)
  list(prediction = k$a.pred, variance = k$a.var)
}
rows <- seq_len(nrow(table))
result$cokriging <- list(
  same = cokriged(rows, rows),
  sparse = cokriged(rows %% 3 == 1, rows),
  apart = cokriged(rows %% 3 == 1, rows %% 3 != 1),
  nearest = cokriged(rows %% 3 == 1, rows, nmax = 10)
)
writeLines(jsonlite::toJSON(result, digits = I(13), na = "null"), "tests/reference/variants.json")
