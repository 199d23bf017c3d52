"""Rough volatility, seen through returns, ranges, realized measures and implied volatility."""
