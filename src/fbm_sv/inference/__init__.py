"""From observations and settings to a record of draws, and storing it."""
