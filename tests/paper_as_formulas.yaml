# The paper's model as formulas: a second implementation to hold the compiled one against.
factors:
  - {state: x, drift: kappa * (mu_x - x), diffusion: sigma_x, start: x0, typical: mu_x, hurst: hurst}
volatility: exp(x / 2)
measurement: x + offset
leverage: fractional
