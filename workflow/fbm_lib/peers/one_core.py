"""Running functions in fresh processes, each held to one core."""

import os
from collections.abc import Callable, Sequence
from typing import Any

import loky

_SINGLE_THREADED = {
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1",
    "JAX_CPU_ENABLE_ASYNC_DISPATCH": "false",
    "OPENBLAS_NUM_THREADS": "1",
}


def _pinned(index: int, function: Callable[..., Any], arguments: tuple) -> Any:
    if hasattr(os, "sched_setaffinity"):
        cores = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, {cores[index % len(cores)]})
    return function(*arguments)


def on_own_cores(function: Callable[..., Any], calls: Sequence[tuple]) -> list[Any]:
    """`function` must import JAX itself, so that JAX sees only one core."""
    pools = [loky.ProcessPoolExecutor(1, env=_SINGLE_THREADED) for _ in calls]
    try:
        futures = [
            pool.submit(_pinned, i, function, call) for i, (pool, call) in enumerate(zip(pools, calls, strict=True))
        ]
        return [future.result() for future in futures]
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=True)
