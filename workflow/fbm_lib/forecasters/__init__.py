"""The rivals of the forecast study, and the days that all forecasters see."""
