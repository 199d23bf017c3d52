"""A second process that answers calls. This file imports little, so that the process starts quickly."""

import contextlib
import itertools
import logging
import multiprocessing.connection
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from fbm_sv.support.locks import heartbeat_threads
from fbm_sv.support.process import start_lean


def _can_fork() -> bool:
    """A fork starts at once, with all that is loaded. But no other thread may hold a lock, as in Jupyter or JAX."""
    return sys.platform == "linux" and len(list(Path("/proc/self/task").glob("*"))) == 1 + heartbeat_threads()


def can_have_helpers() -> bool:
    """A worker of the user's own pool cannot."""
    return not multiprocessing.current_process().daemon


@contextlib.contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """Python would swallow it inside a fork's hooks."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT]) if os.name == "posix" else None
    try:
        yield
    finally:
        if before is not None:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def _serve(connection: Any, recipe: bytes, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a fork inherits any handler
    if os.name == "posix":  # a killed parent must leave nothing behind
        threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    start_lean()
    try:
        function = pickle.loads(recipe)()
        connection.send(None)
        while True:
            connection.send(function(*connection.recv()))
    except Exception as error:
        try:
            connection.send(RuntimeError(repr(error)))
        finally:
            os._exit(1)


class Helper:
    """It runs the function that `make_function` gives. After a failure it is never ready again."""

    def __init__(self, make_function: Callable[[], Callable[..., Any]]) -> None:
        context: Any
        if _can_fork():
            context = multiprocessing.get_context("fork")
        else:
            import loky.backend  # unlike multiprocessing, it needs no __main__ guard in users' scripts

            context = loky.backend.get_context("loky")
        self.connection, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, pickle.dumps(make_function), os.getpid()))
        self._process.daemon = True  # so that Python ends it at exit, and does not wait for it
        with _ctrl_c_deferred(), warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of any thread
            self._process.start()
        theirs.close()
        self._has_started = self._has_failed = False

    def is_ready(self, patience: float | None) -> bool:
        if not self._has_started and self.connection.poll(patience):
            self._has_started = True
            self.answer()
        return self._has_started and not self._has_failed

    def ask(self, *arguments: Any) -> None:
        try:
            self.connection.send(arguments)
        except OSError:
            self._process.terminate()  # so that `answer` cannot wait

    def answer(self) -> Any:
        """None if it has failed."""
        try:
            if isinstance(result := self.connection.recv(), RuntimeError):
                raise result
        except (EOFError, OSError, RuntimeError) as error:
            self._has_failed = True
            logging.getLogger("fbm_sv").warning("A worker stopped (%r). The work goes on without it.", error)
            return None
        return result

    def close(self) -> None:
        self._process.terminate()
        self._process.join()
        self.connection.close()


def first_to_answer(helpers: Iterable[Helper]) -> Helper:
    """Or to fail."""
    by_connection: dict[Any, Helper] = {helper.connection: helper for helper in helpers}
    return by_connection[multiprocessing.connection.wait(list(by_connection))[0]]


def shared_out(ready: Sequence[Helper], own: Callable[..., list[Any]], tasks: Sequence[Any], *common: Any) -> list[Any]:
    """A result for each task, from calls with `common` and a share of them. `own` also does a failed helper's share."""
    ends = [-(-len(tasks) * part // (len(ready) + 1)) for part in range(len(ready) + 2)]
    *shares, mine = (tasks[start:end] for start, end in itertools.pairwise(ends))
    for helper, share in zip(ready, shares, strict=True):
        helper.ask(*common, share)
    last = own(*common, mine)
    return [
        x for helper, share in zip(ready, shares, strict=True) for x in helper.answer() or own(*common, share)
    ] + last
