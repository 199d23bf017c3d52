"""Running a command, and turning what goes wrong into a message and an exit status."""

import importlib
import os
import sys
from collections.abc import Sequence

from fbm_sv.cli.parser import build_parser
from fbm_sv.support.errors import InputError
from fbm_sv.support.process import start_lean

BAD_INPUT, SYSTEM_FAILURE, INTERRUPTED, BROKEN_PIPE = 2, 1, 130, 141


def _is_out_of_memory(error: BaseException | None) -> bool:
    """Under `ulimit -v`, loading a library or starting a thread may be what fails."""
    if error is None:
        return False
    signs = ("failed to map segment", "Cannot allocate memory", "can't start new thread")
    return isinstance(error, MemoryError) or any(x in str(error) for x in signs) or _is_out_of_memory(error.__context__)


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # some consoles have no Greek
    try:
        options = vars(build_parser().parse_args(arguments))
        importlib.import_module(f"fbm_sv.cli.{options.pop('command')}").run(**options)
        sys.stdout.flush()
    except InputError as error:
        print(f"fbm-sv: {error}", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains at exit
        return BROKEN_PIPE
    except Exception as error:
        if _is_out_of_memory(error):
            print("fbm-sv: out of memory. Allow it more, or ask for less, such as fewer --paths.", file=sys.stderr)
        elif isinstance(error, OSError):
            print(f"fbm-sv: {error}. Existing results were left as they were.", file=sys.stderr)
        else:
            raise
        return SYSTEM_FAILURE
    except KeyboardInterrupt:
        print("fbm-sv: interrupted. The same command resumes a fit.", file=sys.stderr)
        return INTERRUPTED
    return 0


def console() -> int:
    start_lean()
    return main()
