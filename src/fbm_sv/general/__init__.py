"""Models that are written as formulas. JAX derives their gradients, and is loaded only to sample one."""
