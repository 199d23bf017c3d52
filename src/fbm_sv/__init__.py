"""Bayesian inference for stochastic volatility driven by fractional Brownian motion."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fbm_sv.api import fit, simulate_fbm
    from fbm_sv.errors import InputError
    from fbm_sv.fitting.result import Fit, load

__version__ = "0.1.0"
__all__ = ["Fit", "InputError", "fit", "load", "simulate_fbm"]

_HOMES = {
    "Fit": "fitting.result",
    "InputError": "errors",
    "fit": "api",
    "load": "fitting.result",
    "simulate_fbm": "api",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `fbm-sv --help` loads nothing heavy.
    if name not in _HOMES:
        raise AttributeError(f"module 'fbm_sv' has no attribute {name!r}")
    return getattr(importlib.import_module(f"fbm_sv.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
