"""The fbm-sv command. Heavy imports wait until the input has been checked."""
