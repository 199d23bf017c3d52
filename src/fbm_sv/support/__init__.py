"""Errors, files, YAML and fingerprints of code."""
