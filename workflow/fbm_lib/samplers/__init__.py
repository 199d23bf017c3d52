"""Measuring the paper's samplers with chains that start in the posterior."""
