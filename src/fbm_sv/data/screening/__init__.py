"""The one stage that mends, leaves out or refuses values that cannot be right. `stage` lists its checks."""
