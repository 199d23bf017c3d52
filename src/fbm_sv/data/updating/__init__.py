"""Adding days to the series of a fit."""
