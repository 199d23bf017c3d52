"""Models written as formulas in YAML, with gradients from JAX."""
