# Geometric least squares by nls() on the sample data. Run from the repository's root.
read <- function(name) read.csv(file.path("help", "data", name))
fit <- function(formula, data, start) {
  control <- nls.control(tol = 1e-7, nDcentral = TRUE)
  table <- coef(summary(nls(formula, data, start, control)))
  list(estimate = as.list(table[, 1]), error = as.list(table[, 2]))
}

# The axis runs along (a - 1, b - 1, 1): nls() differentiates poorly at parameters near 0.
along <- function(x, y, z, a, b) ((a - 1) * x + (b - 1) * y + z) / sqrt((a - 1)^2 + (b - 1)^2 + 1)
away <- function(x, y, z, a, b) sqrt(x^2 + y^2 + z^2 - along(x, y, z, a, b)^2)

bearing <- read("bearing.csv")
circle <- ~ sqrt((x - center_x)^2 + (y - center_y)^2) - radius
start <- list(center_x = 120, center_y = 80, radius = 25)
tank <- transform(read("tank.csv"), x = x - 500190, y = y - 5400290, z = z - 116)
elbow <- read("elbow.csv") + 100

result <- list(
  circle = fit(circle, bearing, start),
  arc = fit(circle, bearing[1:13, ], start),
  sphere = fit(
    ~ sqrt((x - center_x)^2 + (y - center_y)^2 + (z - center_z)^2) - radius,
    read("dome.csv"), list(center_x = 50, center_y = 60, center_z = 8, radius = 15)
  ),
  cylinder = fit(
    ~ away(x - u, y - v, z, a, b) - radius, tank, list(u = 10, v = 10, a = 1, b = 1, radius = 6)
  ),
  torus = fit(
    ~ sqrt((away(x - u, y - v, z - w, a, b) - radius)^2 + along(x - u, y - v, z - w, a, b)^2) -
      tube_radius,
    elbow, list(u = 100, v = 100, w = 100, a = 1, b = 1, radius = 150, tube_radius = 50)
  )
)
jsonlite::write_json(
  result, "tests/reference/round_features.json", digits = NA, auto_unbox = TRUE, pretty = TRUE
)
