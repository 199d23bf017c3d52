"""The rough model with a smooth kernel in place of its own. Series, jumps, leverage and errors are the same."""

from collections.abc import Mapping

from fbm_sv.models.common.priors import Prior, PriorSpec
from fbm_sv.models.rough.kernels import OneFactor, TwoScales
from fbm_sv.models.rough.model import RoughModel
from fbm_sv.support.errors import InputError

_ONLY_HALF = "The model markov has H = 0.5. Leave hurst out, or give --model rough."


class MarkovModel(RoughModel):
    name, kernel, kernel_parameters = "markov", OneFactor(), ()

    def check_prior(self, name: str, spec: PriorSpec, where: str = "priors") -> Prior:
        if name == "hurst" and spec != 0.5:
            raise InputError(_ONLY_HALF)
        return super().check_prior(name, spec, where)

    def example_values(self, changes: Mapping[str, float]) -> dict[str, float]:
        self.check_prior("hurst", changes.get("hurst", 0.5))
        return super().example_values(changes)


class TwoScaleModel(RoughModel):
    name, kernel, hurst_parameter = "two-scale", TwoScales(), None
    kernel_parameters = ("fast_share", "kappa_gap")
