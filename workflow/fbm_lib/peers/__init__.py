"""The paper's model in JAX, and general-purpose samplers for it. They need the extra `peers`."""
