"""Advancing several chains by one stretch, in this process and in others, with the same result.

This process starts on the chains at once, and each helper takes a share from when it is ready.
So a short run never waits for one. Threads would not do: a gradient is too brief to hand over the GIL.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from fbm_sv.sampling.chain import Chain, Stretch, Trace, run_stretch, start_chain
from fbm_sv.sampling.helper import Helper, can_have_helpers, shared_out
from fbm_sv.sampling.latent_spool import LatentWriter
from fbm_sv.sampling.potential import Potential
from fbm_sv.sampling.schemes import Scheme

Share = Sequence[tuple[Chain, Path | None]]  # with where to spool each one's z

_PATIENCE = 0.0  # seconds to wait for a helper that is still starting


class _Runner:
    def __init__(self, make_potential: Callable[[], Potential], scheme: Scheme) -> None:
        """It takes one step, so that compilation stays out of the timings."""
        self.potential, self._scheme = make_potential(), scheme
        chain = start_chain(self.potential, scheme, np.random.SeedSequence(0), 1e-6)
        self(Stretch(1, 1e-6, np.eye(len(self.potential.parameter_names)), 1, 0), [(chain, None)])

    def __call__(self, stretch: Stretch, share: Share) -> list[tuple[Chain, Trace]]:
        results = []
        for chain, spool in share:
            writer = LatentWriter(stretch.iterations, self.potential.latent_size) if spool else None
            results.append((chain, run_stretch(self.potential, self._scheme, chain, stretch, writer)))
            if writer and spool:
                writer.save(spool)
        return results


def _helpers_runner(make_potential: Callable[[], Potential], scheme: Scheme) -> _Runner:
    threadpool_limits(1)
    return _Runner(make_potential, scheme)


class Workers:
    def __init__(self, runner: _Runner, helpers: Sequence[Helper]) -> None:
        self.potential, self._runner, self._helpers = runner.potential, runner, helpers

    def advance(
        self, chains: Sequence[Chain], stretch: Stretch, spools: Sequence[Path] | None = None
    ) -> tuple[list[Chain], list[Trace]]:
        ready = [helper for helper in self._helpers if helper.is_ready(_PATIENCE)]
        tasks = [(chain, spools[index] if spools else None) for index, chain in enumerate(chains)]
        results = shared_out(ready, self._runner, tasks, stretch)
        return [chain for chain, _ in results], [trace for _, trace in results]


@contextlib.contextmanager
def start_workers(make_potential: Callable[[], Potential], scheme: Scheme, processes: int) -> Iterator[Workers]:
    """Within it BLAS has one thread, here and in any helper, so rounding never varies."""
    with threadpool_limits(1), contextlib.ExitStack() as stack:
        recipe = functools.partial(_helpers_runner, make_potential, scheme)
        count = processes - 1 if can_have_helpers() else 0
        helpers = [stack.enter_context(contextlib.closing(Helper(recipe))) for _ in range(count)]
        yield Workers(_Runner(make_potential, scheme), helpers)
