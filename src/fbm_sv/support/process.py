"""Settings for a process that runs nothing but our code. A user's own program is left alone."""

import atexit
import gc
import os


def start_lean() -> None:
    """Call it before importing NumPy."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads spin, and chains have their own processes
    os.environ.setdefault("JE_ARROW_MALLOC_CONF", "background_thread:false")  # pyarrow's would rule out forking
    gc.set_threshold(100_000)  # imports make many objects and no garbage
    atexit.register(gc.freeze)  # or Python takes every module apart on its way out
