"""NumPy formulas, recorded once and compiled with their derivatives, so that no law or adjoint is written twice."""
