"""Bayesian inference for stochastic volatility driven by fractional Brownian motion."""

__version__ = "0.1.0"
