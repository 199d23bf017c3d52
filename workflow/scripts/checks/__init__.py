"""Checks against known answers."""
