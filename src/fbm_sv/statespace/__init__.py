"""A linear Gaussian state with observations of any law: its simulation smoother and its filter."""
