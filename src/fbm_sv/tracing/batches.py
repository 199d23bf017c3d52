"""Running a program for many cases, such as a posterior's draws, with one in each lane."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from fbm_sv.numerics.arrays import Floats
from fbm_sv.tracing.graph import LANES
from fbm_sv.tracing.program import Program, Workspace


def run_batch(
    program: Program,
    inputs: Mapping[str, ArrayLike],
    shared: Mapping[str, Floats],
    own: Callable[[tuple[int, int]], Mapping[str, Floats]],
    wanted: Mapping[str, ArrayLike],
) -> dict[str, Floats]:
    """By case and step. An input has a value for each case, or one for all.

    The columns are `shared` by all cases, or are their `own`: those are asked for by their numbers of steps and cases.
    `wanted` says which steps to return of the results whose names start so.
    """
    given = np.array(np.broadcast_arrays(*(np.ravel(inputs[name]) for name in program.inputs)))
    space, count = Workspace(program, steps := len(next(iter(shared.values())))), given.shape[1]
    for name in shared.keys() & space.columns.keys():
        space.columns[name][:] = shared[name][:, None]
    chosen = {name: np.asarray(x) for start, x in wanted.items() for name in space.by_step if name.startswith(start)}
    results = {name: np.empty((count, x.size)) for name, x in chosen.items()}
    for first in range(0, count, LANES):
        cases, lanes = slice(first, first + LANES), min(LANES, count - first)
        space.inputs[:, :lanes] = given[:, cases]
        for name, x in own((steps, lanes)).items():
            space.columns[name][:, :lanes] = x
        space.run()
        for name, x in results.items():
            x[cases] = space.by_step[name][chosen[name], :lanes].T
    return results
