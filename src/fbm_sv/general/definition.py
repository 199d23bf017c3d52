"""A model's definition: finding it, checking it, and its formulas as objects."""

import functools
import keyword
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fbm_sv.configuration import read_yaml, unknown_key, validated
from fbm_sv.errors import InputError
from fbm_sv.general.formula import FUNCTIONS, Formula
from fbm_sv.model.parameters import DOMAINS, NAMES, PAPER_TRUTH
from fbm_sv.model.priors import Prior, PriorSpec, parse_prior

PAPER = "paper"
SHIPPED = {path.stem: path for path in sorted(Path(__file__).with_name("shipped").glob("*.yaml"))}

Definition = str | Mapping[str, Any]  # PAPER, or the content of a model's file

_RESERVED = (*FUNCTIONS, "volatility", "lag", "step", "chain", "draw")
_SPECIAL_DOMAINS = {name: DOMAINS[name] for name in ("rho", "tau")}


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
class Model:
    name: str
    factors: tuple[Factor, ...]  # the first carries the leverage
    volatility: Formula | None  # None if there are no prices
    log_drift: Formula | None
    measurement: Formula | None
    leverage: str
    domains: Mapping[str, tuple[float, float]]  # of every parameter, in order
    priors: Mapping[str, Any]
    example: Mapping[str, float]
    is_paper: bool

    @property
    def hurst_parameter(self) -> str | None:
        """The one that says how rough the first factor is."""
        hurst = self.factors[0].hurst
        return hurst.text if hurst and hurst.text in self.domains else None

    def check_prior(self, name: str, spec: PriorSpec, where: str = "priors") -> Prior:
        if name not in self.domains:
            raise InputError(unknown_key(name, list(self.domains), where))
        return parse_prior(name, spec, self.domains)

    def priors_for(self, centre: float, spread: float, chosen: Mapping[str, PriorSpec]) -> dict[str, Prior]:
        """Its own priors under `chosen`. Their arguments may be formulas in the data's centre and spread."""
        data, specs = {"centre": centre, "spread": spread}, {"tau": 0.05, **self.priors}
        for name, spec in specs.items():
            if isinstance(spec, Mapping):
                texts = {key: Formula(text, data, f"{key} of {name}") for key, text in spec.items() if key != "family"}
                with np.errstate(all="ignore"):
                    specs[name] = {**spec, **{key: float(formula(np, data)) for key, formula in texts.items()}}
        return {name: self.check_prior(name, chosen.get(name, specs[name])) for name in self.domains}


@functools.cache
def _packaged(path: Path) -> dict[str, Any]:
    return read_yaml(path)


def find_definition(model: Definition, origin: str) -> Definition:
    """A name or a path becomes its content, so that settings say all that a fit depends on."""
    if model == PAPER:
        return PAPER
    if isinstance(model, str):
        if model not in SHIPPED and not Path(model).is_file():
            raise InputError(f"{origin}: model {model!r} is neither a file nor one of {', '.join(SHIPPED)}.")
        origin, model = model, {"name": Path(model).stem, **read_yaml(SHIPPED.get(model, Path(model)))}
    else:
        origin = f"{origin}: model"
    content = validated(model, _packaged(Path(__file__).with_name("definition.schema.yaml")), origin)
    try:
        built = build_model(content)
        built.priors_for(0.0, 1.0, {})
        for name, value in built.example.items():
            built.check_prior(name, value, "example")
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    return content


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


def build_model(definition: Definition, leverage: str | None = None) -> Model:
    """`leverage` overrides the model's own."""
    return _paper(leverage) if isinstance(definition, str) else _build(definition, leverage, False)


@functools.cache
def _paper(leverage: str | None) -> Model:
    return _build(_packaged(SHIPPED[PAPER]), leverage, True)


def _build(content: Mapping[str, Any], leverage: str | None, is_paper: bool) -> Model:
    priors, has_prices = dict(content["parameters"]), "volatility" in content
    if has_prices:
        priors.setdefault("rho", {"family": "uniform"})
    parameters = list(NAMES if is_paper else dict.fromkeys([*priors, *["tau"] * ("measurement" in content)]))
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
    limits = _SPECIAL_DOMAINS | {factor.hurst.text: DOMAINS["hurst"] for factor in factors if factor.hurst}
    return Model(
        name=PAPER if is_paper else content.get("name", "custom"),
        factors=factors,
        volatility=observed.get("volatility"),
        log_drift=observed.get("log_drift"),
        measurement=observed.get("measurement"),
        leverage=leverage,
        domains=DOMAINS if is_paper else {n: limits.get(n, (-math.inf, math.inf)) for n in parameters},
        priors=priors,
        example=PAPER_TRUTH if is_paper else content.get("example", {}),
        is_paper=is_paper,
    )
