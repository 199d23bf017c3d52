"""Hamiltonian Monte Carlo for any density exp(−|z|²/2 − Φ(z, θ))."""
