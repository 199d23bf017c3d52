"""The content of a model's file as formulas, checked."""

import keyword
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fbm_sv.models.common.interface import SHARED_DOMAINS
from fbm_sv.models.formulas.formula import FUNCTIONS, Formula
from fbm_sv.support.errors import InputError

_RESERVED = (*FUNCTIONS, "volatility", "lag", "step", "chain", "draw")


@dataclass(frozen=True)
class Factor:
    """dX = drift dt + diffusion dB, where B is fractional or has the given autocovariance."""

    state: str
    drift: Formula
    diffusion: Formula
    start: Formula
    typical: Formula
    hurst: Formula | None
    autocovariance: Formula | None

    @property
    def is_additive(self) -> bool:
        return self.state not in self.diffusion.names


@dataclass(frozen=True)
class Equations:
    factors: tuple[Factor, ...]  # the first carries the leverage
    volatility: Formula | None  # None if there are no prices
    log_drift: Formula | None
    measurement: Formula | None
    leverage: str
    domains: Mapping[str, tuple[float, float]]  # of every parameter, in order
    priors: Mapping[str, Any]


def _check_names(names: list[str]) -> None:
    for name in names:
        if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) or keyword.iskeyword(name) or name in _RESERVED:
            raise InputError(f"{name!r} cannot name a state or a parameter. Choose another, of letters, digits and _.")
        if names.count(name) > 1:
            raise InputError(f"{name} names two states or parameters. Rename one.")


def _factor(entry: Mapping[str, Any], parameters: list[str]) -> Factor:
    def formula(key: str, *more: str) -> Formula:
        return Formula(entry[key], [*more, *parameters], f"{key} of {entry['state']}")

    if ("hurst" in entry) == ("autocovariance" in entry):
        raise InputError(f"factor {entry['state']} needs either hurst or autocovariance, and not both.")
    return Factor(
        entry["state"],
        formula("drift", entry["state"]),
        formula("diffusion", entry["state"]),
        formula("start"),
        formula("typical" if "typical" in entry else "start"),
        formula("hurst") if "hurst" in entry else None,
        formula("autocovariance", "lag", "step") if "autocovariance" in entry else None,
    )


def parse_equations(content: Mapping[str, Any], leverage: str | None = None) -> Equations:
    """`leverage` overrides the model's own."""
    priors, has_prices = dict(content["parameters"]), "volatility" in content
    if has_prices:
        priors.setdefault("rho", {"family": "uniform"})
    parameters = list(dict.fromkeys([*priors, *["tau"] * ("measurement" in content)]))
    states = [entry["state"] for entry in content["factors"]]
    _check_names([*states, *parameters])
    factors = tuple(_factor(entry, parameters) for entry in content["factors"])

    leverage = leverage or content.get("leverage", "innovation" if has_prices else "none")
    if not has_prices and ("measurement" not in content or "log_drift" in content):
        raise InputError("the model needs a volatility for prices, or else a measurement and no log_drift.")
    if not has_prices and leverage != "none":
        raise InputError(f"the model has no prices, so it cannot have {leverage} leverage. Leave leverage out.")
    if leverage == "fractional" and len(factors) > 1:
        raise InputError("fractional leverage is only defined for one factor. Use innovation or none.")

    texts = {"log_drift": "mu - volatility**2 / 2", **content} if has_prices else content
    observed = {
        key: Formula(texts[key], [*states, *parameters, *["volatility"] * (key != "volatility" and has_prices)], key)
        for key in ("volatility", "log_drift", "measurement")
        if key in texts
    }
    formulas = [*observed.values(), *(x for factor in factors for x in vars(factor).values() if isinstance(x, Formula))]
    if unused := set(parameters).difference(["tau", *["rho"] * has_prices], *(formula.names for formula in formulas)):
        raise InputError(f"no formula uses {', '.join(sorted(unused))}. Use it, or take it out of parameters.")
    limits = SHARED_DOMAINS | {factor.hurst.text: (0.0, 1.0) for factor in factors if factor.hurst}
    return Equations(
        factors=factors,
        volatility=observed.get("volatility"),
        log_drift=observed.get("log_drift"),
        measurement=observed.get("measurement"),
        leverage=leverage,
        domains={n: limits.get(n, (-math.inf, math.inf)) for n in parameters},
        priors=priors,
    )
