"""The stochastic volatility model: from observations and priors to Φ(z, θ) and its gradient."""
