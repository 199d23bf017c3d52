# A fractional Ornstein-Uhlenbeck process, measured with Gaussian error. There are no prices.
# The unit of time is the interval between measurements.
factors:
  - {state: x, drift: kappa * (level - x), diffusion: sigma, start: x0, typical: level, hurst: hurst}
measurement: x
parameters:
  kappa: {family: lognormal, mean: log(0.05), sd: 1.25, upper: 1}
  level: {family: normal, mean: centre, sd: spread}
  hurst: {family: uniform}
  sigma: {family: lognormal, mean: log(0.4 * spread), sd: 1}
  x0: {family: normal, mean: centre, sd: 2 * spread}
  tau: {family: lognormal, mean: log(0.1 * spread), sd: 1}
example: {kappa: 0.05, level: 0, hurst: 0.3, sigma: 1, x0: 0, tau: 0.3}
