# Arguments: a file of returns, one for the draws, their number and a seed. It prints the CPU seconds of sampling.
arguments <- commandArgs(trailingOnly = TRUE)
returns <- scan(arguments[1], quiet = TRUE)
set.seed(as.integer(arguments[4]))
spent <- system.time(
  fit <- stochvol::svtlsample(returns, draws = as.integer(arguments[3]), keeptime = "last", quiet = TRUE)
)
write.csv(as.matrix(stochvol::para(fit)), arguments[2], row.names = FALSE)
cat(spent[["user.self"]] + spent[["sys.self"]], as.character(packageVersion("stochvol")))
