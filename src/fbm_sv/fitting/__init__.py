"""From observations and settings to a stored fit."""
