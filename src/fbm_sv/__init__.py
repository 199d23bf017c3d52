"""Bayesian inference for stochastic volatility driven by fractional Brownian motion."""

import importlib
from typing import TYPE_CHECKING, Any

from fbm_sv.support.version import VERSION

if TYPE_CHECKING:
    from fbm_sv.api.fitting import fit
    from fbm_sv.api.panels import panel
    from fbm_sv.api.result import Fit, load
    from fbm_sv.api.simulation import simulate_fbm
    from fbm_sv.support.errors import InputError

__version__ = VERSION
__all__ = ["Fit", "InputError", "fit", "load", "panel", "simulate_fbm"]

_HOMES = {
    "Fit": "api.result",
    "InputError": "support.errors",
    "fit": "api.fitting",
    "load": "api.result",
    "panel": "api.panels",
    "simulate_fbm": "api.simulation",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `fbm-sv --help` loads nothing heavy.
    if name not in _HOMES:
        raise AttributeError(f"module 'fbm_sv' has no attribute {name!r}")
    return getattr(importlib.import_module(f"fbm_sv.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
