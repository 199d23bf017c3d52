# Log variance is a fast factor plus a slow one, each with its own H. The priors of the two rates
# do not overlap, which keeps the factors from swapping.
factors:
  - {state: fast, drift: -kappa * fast, diffusion: nu * 252**hurst, start: x0 - level, typical: 0, hurst: hurst}
  - {state: slow, drift: -kappa_slow * slow, diffusion: sigma_slow, start: 0, hurst: hurst_slow}
volatility: exp((level + fast + slow - offset) / 2)
measurement: level + fast + slow
leverage: innovation
parameters:
  mu: {family: normal, mean: 0, sd: 1}
  rho: {family: uniform}
  kappa: {family: loguniform, lower: 5, upper: 100}
  level: {family: normal, mean: centre, sd: spread}
  hurst: {family: uniform}
  nu: {family: lognormal, mean: log(0.15), sd: 1}  # the size of a day's move
  x0: {family: normal, mean: centre, sd: 2 * spread}
  offset: {family: normal, mean: 0, sd: 3}
  kappa_slow: {family: loguniform, lower: 0.2, upper: 5}
  sigma_slow: {family: lognormal, mean: log(0.7), sd: 0.5}
  hurst_slow: {family: uniform, lower: 0.5, upper: 0.95}
example:
  {mu: 0.1, rho: -0.7, kappa: 25, level: -3.2, hurst: 0.3, nu: 0.2, x0: -3.2, offset: 0.3, tau: 0.05,
   kappa_slow: 1, sigma_slow: 1, hurst_slow: 0.7}
