"""What several rules or scripts share. Its name must differ from any in a workflow that uses this one as a module.

A script imports from here first, so that it runs on this checkout's package: a conda environment has none, and an
installed one may be of another version.
"""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "src"))

if hasattr(sys.modules["__main__"], "snakemake"):  # then this process is a job, and has not yet imported NumPy
    from fbm_sv.support.process import start_lean

    start_lean()
