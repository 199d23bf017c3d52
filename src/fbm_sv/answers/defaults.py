"""What an answer uses unless told otherwise. The command's help reads these too, so nothing is imported."""

SEED = 1
HORIZON, FORECAST_PATHS = 21, 20_000
MATURITIES, PRICE_PATHS = (5, 21, 63), 200_000
