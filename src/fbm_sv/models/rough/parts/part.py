"""What each kind of observation supplies."""

from typing import NamedTuple, Protocol

from fbm_sv.numerics.arrays import Floats


class Shared(NamedTuple):
    """The arrays that all parts work in. Rows have the model's days, after its lead-in."""

    values: Floats  # of the parameters
    table: Floats  # of `system`
    terms: Floats  # of `guide`
    outputs: Floats


class Part(Protocol):
    """It is built with the shared arrays, and a second set in which it adds up Φ's derivatives."""

    def add_terms(self) -> None:
        """Its Gaussian stand-in."""

    def add_terms_adjoint(self) -> None: ...

    def potential(self) -> float:
        """Its negative log likelihood, whose derivatives it adds."""

    def snapshot(self) -> dict[str, Floats]:
        """After `potential`: what to keep of it, with a value for each day."""

    def evidence(self) -> Floats:
        """After `potential`: whatever `refit` wants averaged over several paths."""

    def refit(self, means: Floats) -> None:
        """Bring the stand-in closer to the likelihood around those paths."""
