"""One update, from a fit's file to a results folder."""

import sys
from collections.abc import Mapping
from typing import Any

from fbm_sv.api.updating import Update
from fbm_sv.inference.storage import load_record, save_record


def run_update(posterior: str, options: Mapping[str, Any], hashes: Mapping[str, str], folder: str, cores: int) -> None:
    """`hashes` are of the files among `options`, so that a change to one reruns this."""
    stated = dict(options)
    flags = stated.pop("accept_changes", False), stated.pop("refit", False)
    save_record(fit := Update(load_record(posterior), stated, *flags).run(cores, progress=False), folder)
    print(fit, file=sys.stderr)
