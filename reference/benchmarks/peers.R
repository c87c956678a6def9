# Usage: Rscript peers.R METHOD FOLDER N
# Reads C.bin and alpha.bin in FOLDER, times one peer, writes X.bin, and prints seconds and added
# peak MB. Only glassoFast takes a path of several alphas.
arguments <- commandArgs(trailingOnly = TRUE)
method <- arguments[1]
n <- as.integer(arguments[3])
alpha <- readBin(file.path(arguments[2], "alpha.bin"), "double", 1000)
package <- sub("_.*", "", method)
if (!suppressMessages(require(package, character.only = TRUE, quietly = TRUE))) quit(status = 3)
C <- matrix(readBin(file.path(arguments[2], "C.bin"), "double", n * n), n)

# glassoFast leaves the diagonal unpenalised only if given a matrix. Building it is not timed.
if (package == "glassoFast") rhos <- lapply(alpha, function(each) each * (1 - diag(n)))

fast_path <- function(warm) {
  last <- glassoFast(C, rhos[[1]], thr = 1e-4)
  for (rho in rhos[-1]) {
    last <- if (warm) {
      glassoFast(C, rho, thr = 1e-4, start = "warm", w.init = last$w, wi.init = last$wi)
    } else {
      glassoFast(C, rho, thr = 1e-4)
    }
  }
  last$wi
}

fit <- switch(method,
  glassoFast = function() fast_path(FALSE),
  glassoFast_warm = function() fast_path(TRUE),
  glasso = function() glasso(C, alpha, thr = 1e-4, penalize.diagonal = FALSE)$wi,
  huge = function() huge(C, lambda = alpha, method = "glasso", verbose = FALSE)$icov[[1]],
  # huge() forces garbage collections that take longer than most of its solves.
  huge_core = function() {
    .Call("_huge_hugeglasso", C, alpha, FALSE, FALSE, FALSE, PACKAGE = "huge")$icov[[1]]
  }
)

megabytes <- function(field) {
  if (!file.exists("/proc/self/status")) return(NaN)
  line <- grep(field, readLines("/proc/self/status"), value = TRUE)
  as.numeric(gsub("[^0-9]", "", line)) * 1024 / 1e6
}

# Forget the peak of reading the problem.
invisible(suppressWarnings(try(cat("5", file = "/proc/self/clear_refs"), silent = TRUE)))
before <- megabytes("VmRSS")
times <- c()
while (length(times) < 7 && sum(times) < 2) {
  start <- Sys.time()
  X <- fit()
  times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
  if (length(times) == 1) peak <- megabytes("VmHWM") - before
}
writeBin(as.vector(as.matrix(X)), file.path(arguments[2], "X.bin"))
cat(min(times), peak)
