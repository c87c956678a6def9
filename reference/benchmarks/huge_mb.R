# Usage: Rscript huge_mb.R FILE ROWS COLUMNS COEFFICIENTS
# Finds the lambda at which huge(method = "mb") has about so many coefficients on the table in FILE,
# times that call, and prints its seconds and its coefficients.
arguments <- commandArgs(trailingOnly = TRUE)
if (!suppressMessages(require(huge, quietly = TRUE))) quit(status = 3)
sizes <- as.integer(arguments[2:4])
x <- matrix(readBin(arguments[1], "double", sizes[1] * sizes[2]), sizes[1])

count <- function(lambda) sum(huge(x, lambda = lambda, method = "mb", verbose = FALSE)$df)
lambda <- 4 / sqrt(sizes[1])
found <- count(lambda)
slope <- -1.5  # Of log(count) against log(lambda), until two fits have measured it.
for (step in 1:12) {
  if (abs(found / sizes[3] - 1) < 0.03) break
  move <- max(min(log(sizes[3] / max(found, 1)) / slope, 0.7), -0.7)
  before <- found
  lambda <- lambda * exp(move)
  found <- count(lambda)
  slope <- min(log(max(found, 1) / max(before, 1)) / move, -0.2)
}
times <- c()
while (length(times) < 7 && sum(times) < 2) times <- c(times, system.time(count(lambda))[[3]])
cat(min(times), found)
