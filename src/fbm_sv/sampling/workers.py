"""Advancing several chains by one stretch, in this process or in others, with the same result."""

import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from types import TracebackType

import loky
import numpy as np
from threadpoolctl import threadpool_limits

from fbm_sv.sampling.chain import Chain, Stretch, Trace, run_stretch, start_chain
from fbm_sv.sampling.latent_spool import LatentWriter
from fbm_sv.sampling.potential import Potential
from fbm_sv.sampling.schemes import Scheme

_worker_potential: Potential


def _prepare(make_potential: Callable[[], Potential], scheme: Scheme) -> Potential:
    """Build the potential and take one step, so that compilation stays out of the timings."""
    potential = make_potential()
    chain = start_chain(potential, scheme, np.random.SeedSequence(0), 1e-6)
    run_stretch(potential, scheme, chain, Stretch(1, 1e-6, np.eye(len(potential.parameter_names)), 1, 0))
    return potential


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _initialise_worker(make_potential: Callable[[], Potential], scheme: Scheme, parent: int) -> None:
    global _worker_potential
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    if os.name == "posix":  # a killed parent must leave no worker behind
        threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    threadpool_limits(1)
    _worker_potential = _prepare(make_potential, scheme)


def _advance(
    potential: Potential | None, scheme: Scheme, chain: Chain, stretch: Stretch, spool: Path | None
) -> tuple[Chain, Trace]:
    potential = potential or _worker_potential
    if spool is None:
        return chain, run_stretch(potential, scheme, chain, stretch)
    writer = LatentWriter(stretch.iterations, potential.latent_size)
    trace = run_stretch(potential, scheme, chain, stretch, writer)
    writer.save(spool)
    return chain, trace


class Workers:
    """A context in which BLAS has one thread, here and in any worker, so rounding never varies."""

    def __init__(self, make_potential: Callable[[], Potential], scheme: Scheme, processes: int) -> None:
        self._make_potential, self._scheme, self._processes = make_potential, scheme, processes

    def __enter__(self) -> "Workers":
        self._limits = threadpool_limits(1)
        try:
            self.potential = _prepare(self._make_potential, self._scheme)
        except BaseException:
            self._limits.restore_original_limits()
            raise
        self._pool = None
        if self._processes > 1:  # unlike multiprocessing, loky needs no __main__ guard in users' scripts
            arguments = self._make_potential, self._scheme, os.getpid()
            self._pool = loky.ProcessPoolExecutor(self._processes, initializer=_initialise_worker, initargs=arguments)
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=error is not None)
        self._limits.restore_original_limits()

    def advance(
        self, chains: Sequence[Chain], stretch: Stretch, spools: Sequence[Path] | None = None
    ) -> tuple[list[Chain], list[Trace]]:
        jobs = [(self._scheme, chain, stretch, spools[i] if spools else None) for i, chain in enumerate(chains)]
        if self._pool is None:
            results = [_advance(self.potential, *job) for job in jobs]
        else:
            results = [future.result() for future in [self._pool.submit(_advance, None, *job) for job in jobs]]
        return [chain for chain, _ in results], [trace for _, trace in results]
