# Usage: Rscript jags.R FOLDER SEED DRAWS. The bear model with its hidden states sampled; writes FOLDER/jags.SEED.txt.
suppressMessages(library(rjags))
arguments <- commandArgs(TRUE)
setwd(arguments[1])
part <- function(name) unname(as.matrix(read.table(paste0("svalbard.", name, ".txt"))))
events <- part("events")
first <- c(part("first")) + 1
known <- start <- part("states") + 1
for (i in seq_along(first)) {
  known[i, -first[i]] <- NA
  start[i, 1:first[i]] <- NA
}
days <- part("days")
text <- "model {
  phi ~ dunif(0, 1); s1 ~ dunif(0, 1); s2 ~ dunif(0, 1); x1 ~ dunif(0, 1); x2 ~ dunif(0, 1); kappa ~ dunif(0, 1)
  beta1 ~ dunif(0, 1); beta2 ~ dunif(0, 1); beta3 ~ dunif(0, 1); gamma1 ~ dunif(0, 1); gamma3 ~ dunif(0, 1); p ~ dunif(0, 1)
  s3 <- s1 + (phi - s1) * x1
  s4 <- s2 + (phi - s2) * x2
  free <- c(0, 0, kappa, 1, 1 - s1, (1 - s2)^2, 1 - s3, (1 - s4)^2, 1, 1, 1)
  beta <- c(0, 0, beta3, beta3, beta1, beta1, beta2, beta2, beta3, beta3, beta3)
  gamma <- c(0, 0, gamma3, gamma3, gamma1, gamma1, gamma1, gamma1, gamma3, gamma3, gamma3)
  for (i in 1:11) {
    T[i, 1:12] <- c(phi * c(0, i == 1, i == 2, (i == 3) * (1 - kappa),
      free[i] * beta[i] * gamma[i], free[i] * beta[i] * (1 - gamma[i]),
      (i == 5) * s1 + (i == 6) * 2 * s2 * (1 - s2), (i == 6) * s2^2,
      (i == 7) * s3 + (i == 8) * 2 * s4 * (1 - s4), (i == 8) * s4^2, free[i] * (1 - beta[i])), 1 - phi)
  }
  T[12, 1:12] <- c(rep(0, 11), 1)
  for (d in 1:dates) {
    for (i in 1:11) { E[d, i, 1:12] <- c(1 - p, p * visible[d, i, ]) }
    E[d, 12, 1:12] <- c(1, rep(0, 11))
  }
  for (i in 1:animals) {
    for (t in (first[i] + 1):occasions) {
      state[i, t] ~ dcat(T[state[i, t - 1], ])
      event[i, t] ~ dcat(E[date[i, t], state[i, t], ])
    }
  }
}"
dates <- unique(c(days))
visible <- array(0, c(length(dates), 11, 11))
for (d in seq_along(dates)) {
  a <- plogis(-3.56486 + 0.03803 * dates[d])
  visible[d, , ] <- diag(11)
  visible[d, 9:10, 9:11] <- rbind(c(1 - a, 0, a), c(2 * a * (1 - a), (1 - a)^2, a^2))
}
data <- list(
  event = events + 1, state = known, first = first, visible = visible, dates = length(dates),
  date = matrix(match(days, dates), nrow(days)), animals = nrow(events), occasions = ncol(events)
)
inits <- list(state = start, .RNG.name = "base::Mersenne-Twister", .RNG.seed = as.integer(arguments[2]))
model <- jags.model(textConnection(text), data, inits, n.adapt = 0, quiet = TRUE)
names <- c("phi", "s1", "s2", "s3", "s4", "kappa", "beta1", "beta2", "beta3", "gamma1", "gamma3", "p")
draws <- as.integer(arguments[3])
seconds <- system.time({
  adapt(model, draws %/% 4, end.adaptation = TRUE, progress.bar = "none")
  chain <- coda.samples(model, names, draws, progress.bar = "none")[[1]]
})[["elapsed"]]
write.table(chain[, names], paste0("jags.", arguments[2], ".txt"), row.names = FALSE, col.names = FALSE)
cat(sprintf("\nseconds %g\n", seconds))
