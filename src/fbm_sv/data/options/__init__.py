"""Option quotes."""
