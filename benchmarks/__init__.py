"""Speed and correctness studies that need the optional peers, JAX and its samplers."""
