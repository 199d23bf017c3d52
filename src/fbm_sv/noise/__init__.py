"""Fractional Gaussian noise: its covariance and the Davies–Harte map."""
