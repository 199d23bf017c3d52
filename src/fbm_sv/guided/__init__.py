"""The same posterior in variables that the data leave close to standard normal."""
