# The paper's model. Fits use its compiled form unless the leverage is `innovation`, and their priors
# come from `model.priors`. Forecasts and prices are simulated from these formulas.
factors:
  - {state: x, drift: kappa * (mu_x - x), diffusion: sigma_x, start: x0, typical: mu_x, hurst: hurst}
volatility: exp(x / 2)
measurement: x + offset
leverage: fractional
parameters: {}
