"""What a fit is for: whether volatility is rough, forecasts and option prices."""
