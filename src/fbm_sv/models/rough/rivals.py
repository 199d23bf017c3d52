"""The rough model with a smooth kernel in place of its own. Series, jumps, leverage and errors are the same."""

from collections.abc import Mapping
from types import MappingProxyType

from fbm_sv.models.common.priors import Prior, PriorSpec
from fbm_sv.models.rough.model import RoughModel
from fbm_sv.models.rough.parameters import EXAMPLE, TWO_SCALE_DOMAINS, TWO_SCALE_EXAMPLE, TWO_SCALE_MEANINGS
from fbm_sv.support.errors import InputError

_ONLY_HALF = "The model markov has H = 0.5. Leave hurst out, or give --model rough."


class MarkovModel(RoughModel):
    name, example = "markov", EXAMPLE | {"hurst": 0.5, "kappa": 8.0, "sigma_x": 0.2}
    kernel_parameters, own_priors = (), MappingProxyType({"hurst": 0.5})
    process = "an Ornstein–Uhlenbeck process, with κ"

    def check_prior(self, name: str, spec: PriorSpec, where: str = "priors") -> Prior:
        if name == "hurst" and spec != 0.5:
            raise InputError(_ONLY_HALF)
        return super().check_prior(name, spec, where)

    def example_values(self, changes: Mapping[str, float]) -> dict[str, float]:
        self.check_prior("hurst", changes.get("hurst", 0.5))
        return super().example_values(changes)


class TwoScaleModel(RoughModel):
    name, hurst_parameter = "two-scale", None
    domains, meanings, example = TWO_SCALE_DOMAINS, TWO_SCALE_MEANINGS, TWO_SCALE_EXAMPLE
    kernel_parameters = ("fast_share", "kappa_gap")
    process = "a slow and a fast Ornstein–Uhlenbeck process on one noise, with κ and κ + kappa_gap,"
