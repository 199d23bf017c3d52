"""Running a command, and turning what goes wrong into a message and an exit status."""

import importlib
import os
import sys
from collections.abc import Sequence

from fbm_sv.cli.parser import build_parser
from fbm_sv.support.errors import InputError
from fbm_sv.support.process import start_lean

BAD_INPUT, SYSTEM_FAILURE, INTERRUPTED, BROKEN_PIPE = 2, 1, 130, 141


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
    except OSError as error:
        print(f"fbm-sv: {error}. Existing results were left as they were.", file=sys.stderr)
        return SYSTEM_FAILURE
    except MemoryError:
        print("fbm-sv: out of memory. Allow it more, or ask for less, such as fewer --paths or days.", file=sys.stderr)
        return SYSTEM_FAILURE
    except KeyboardInterrupt:
        print("fbm-sv: interrupted. The same command resumes a fit.", file=sys.stderr)
        return INTERRUPTED
    return 0


def console() -> int:
    start_lean()
    return main()
