"""Studies of real markets."""
