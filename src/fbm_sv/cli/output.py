"""What the commands print."""

import sys
from collections.abc import Iterable


def remark(lines: Iterable[str]) -> None:
    """Notes and warnings go to standard error, after whatever has been printed so far."""
    sys.stdout.flush()
    for line in lines:
        print(line, file=sys.stderr)
