# Usage: Rscript tmb.R FOLDER CASE. Reads FOLDER/CASE.*.txt and prints "name value" lines.
suppressMessages(library(TMB))
arguments <- commandArgs(TRUE)
setwd(arguments[1])
case <- arguments[2]
if (!file.exists(dynlib("forward"))) invisible(compile("forward.cpp", "-O2"))
dyn.load(dynlib("forward"))
part <- function(name) as.matrix(read.table(paste0(case, ".", name, ".txt")))
data <- c(
  list(model = case),
  sapply(c("events", "days", "calves", "pair_code"), part, simplify = FALSE),
  sapply(c("first", "counts", "mass"), function(name) c(part(name)), simplify = FALSE)
)
theta <- c(part("theta"))
tape <- function(start) MakeADFun(data, list(theta = start), DLL = "forward", silent = TRUE)
median_time <- function(work, each) {
  median(replicate(7, { start <- Sys.time(); for (k in seq_len(each)) work(); as.numeric(Sys.time() - start, units = "secs") })) / each
}
taped <- tape(theta)
# gr() makes the forward sweep itself, so it alone is the cost of a value with its gradient.
cat(sprintf("\nloglik %.10f\ngradient %g\n", -taped$fn(theta), median_time(function() taped$gr(theta), 50)))
if (case == "svalbard") {
  estimate <- function(taped) {
    best <- nlminb(0 * theta, taped$fn, taped$gr)
    sdreport(taped, best$par)
    -best$objective
  }
  cat(sprintf("maximum %.10f\n", estimate(taped)))
  cat(sprintf("fit %g\n", median_time(function() estimate(tape(0 * theta)), 1)))
  cat(sprintf("refit %g\n", median_time(function() estimate(taped), 1)))
}
