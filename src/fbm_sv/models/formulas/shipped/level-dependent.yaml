# The volatility of log variance depends on its level. At gamma = 0 these are the paper's dynamics.
factors:
  - state: x  # log variance, plus the proxy's offset
    drift: kappa * (level - x)
    diffusion: nu * 252**hurst * (1 + gamma * tanh(x - level))
    start: x0
    typical: level
    hurst: hurst
volatility: exp((x - offset) / 2)
measurement: x
leverage: innovation
parameters:
  mu: {family: normal, mean: 0, sd: 1}
  rho: {family: uniform}
  kappa: {family: lognormal, mean: log(5), sd: 1.25}
  level: {family: normal, mean: centre, sd: spread}
  hurst: {family: uniform}
  nu: {family: lognormal, mean: log(0.15), sd: 1}  # the size of a day's move
  gamma: {family: beta, alpha: 2, beta: 2, lower: -1, upper: 1}
  x0: {family: normal, mean: centre, sd: 2 * spread}
  offset: {family: normal, mean: 0, sd: 3}
example: {mu: 0.1, rho: -0.7, kappa: 8, level: -3.2, hurst: 0.35, nu: 0.2, gamma: 0.4, x0: -3.2, offset: 0.3, tau: 0.05}
