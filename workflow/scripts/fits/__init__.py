"""Fits, and what follows from one."""
