# The textbook discrete-time model, for `steps_per_day: 1`, with the priors of inference-gym's benchmark:
#   h' = level + phi (h - level) + sigma N(0, 1),    return = exp(h / 2) N(0, 1).
# Time is in years, so daily rates are multiplied by 252.
factors:
  - state: h
    drift: 252 * (1 - phi) * (level - h)
    diffusion: sqrt(252) * sigma
    start: level + z0 * sigma / sqrt(1 - phi**2)  # stationary
    typical: level
    hurst: 0.5
volatility: sqrt(252) * exp(h / 2)
log_drift: 0
leverage: none
parameters:
  level: {family: cauchy, location: 0, scale: 5}
  phi: {family: beta, alpha: 20, beta: 1.5, lower: -1, upper: 1}
  sigma: {family: cauchy, location: 0, scale: 2, lower: 0}
  z0: {family: normal, mean: 0, sd: 1}
example: {level: -9.8, phi: 0.95, sigma: 0.3, z0: 0}
