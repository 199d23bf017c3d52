"""The colours and words that all tables, figures and pages share."""

BLUE, ORANGE, GREEN, PINK, GREY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#777777"
COLOURS = (BLUE, ORANGE, GREEN, PINK, "#e69f00", "#56b4e9")
SYMBOLS = {
    "mu": "μ",
    "rho": "ρ",
    "kappa": "κ",
    "mu_x": "μ_X",
    "hurst": "H",
    "sigma_x": "σ_X",
    "x0": "X_0",
    "offset": "offset",
    "tau": "τ",
}
NOT_CONVERGED = "NOT CONVERGED"


def symbol(name: str) -> str:
    return SYMBOLS.get(name, name)
