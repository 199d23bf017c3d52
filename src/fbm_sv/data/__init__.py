"""From sources and files to aligned observations."""
