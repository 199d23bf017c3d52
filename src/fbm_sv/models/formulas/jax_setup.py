"""Starting JAX for many small calls on one core, unless the user's own program has loaded it first."""

import contextlib
import importlib.util
import os
import sys
from collections.abc import Iterator

from fbm_sv.support.errors import InputError

# JAX reads these once. Without the first, it interprets each loop operation by operation, at twice the cost.
_SETTINGS = {
    "XLA_FLAGS": "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=1000000000",
    "PJRT_NPROC": "1",
    "JAX_CPU_ENABLE_ASYNC_DISPATCH": "false",
    "JAX_PLATFORMS": "cpu",
}


def require_jax(model: str) -> None:
    if not importlib.util.find_spec("jax"):
        raise InputError(
            f"Fitting the model {model} needs JAX, the extra `formulas`. Run `pip install jax`, or install "
            "`fbm-sv[formulas]` as you did fbm-sv."
        )


@contextlib.contextmanager
def lean_jax() -> Iterator[None]:
    """Import JAX and compile within this. The environment is as it was afterwards."""
    added = {} if "jax" in sys.modules else {key: value for key, value in _SETTINGS.items() if key not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for key in added:
            del os.environ[key]
