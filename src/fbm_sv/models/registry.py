"""Every model, by name. Only the one in use is imported, so a fit depends on its code and on this file."""

import pkgutil
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fbm_sv.support.errors import InputError

if TYPE_CHECKING:
    from fbm_sv.models.common.interface import Model

MODELS = {
    "paper": "fbm_sv.models.paper.model:PaperModel",
    "rough": "fbm_sv.models.rough.model:RoughModel",
    "markov": "fbm_sv.models.rough.rivals:MarkovModel",
    "two-scale": "fbm_sv.models.rough.rivals:TwoScaleModel",
}
DEFAULT = "rough"
ORIGINAL = "paper"  # that of Beskos, Dureau and Kalogeropoulos, and of any stored fit that names none
MODEL_FILES = {path.stem: path for path in sorted(Path(__file__).parent.glob("formulas/shipped/*.yaml"))}

Definition = str | Mapping[str, Any]  # a key of MODELS, or the content of a model's file

_FORMULAS = "fbm_sv.models.formulas.model:FormulaModel"


def model_names() -> list[str]:
    return [*MODELS, *MODEL_FILES]


def find_definition(model: Definition, origin: str) -> Definition:
    """A file becomes its content, so that settings say all that a fit depends on."""
    if not isinstance(model, str):
        return pkgutil.resolve_name(_FORMULAS).checked(model, f"{origin}: model")
    if model in MODELS:
        return model
    if not (path := MODEL_FILES.get(model, Path(model))).is_file():
        raise InputError(f"{origin}: model {model!r} is neither a file nor one of {', '.join(model_names())}.")
    return pkgutil.resolve_name(_FORMULAS).read(path, model)


def _place(definition: Definition) -> str:
    if isinstance(definition, str) and definition not in MODELS:
        raise InputError(f"This version of fbm-sv has no model called {definition}. Upgrade to use it.")
    return MODELS[definition] if isinstance(definition, str) else _FORMULAS


def model_module(definition: Definition) -> str:
    return _place(definition).partition(":")[0]


def build_model(definition: Definition, leverage: str | None = None) -> "Model":
    """`leverage` overrides the model's own."""
    kind = pkgutil.resolve_name(_place(definition))
    return kind(leverage) if isinstance(definition, str) else kind(definition, leverage)
