"""Measuring the paper's samplers."""
