"""fbm-sv roughness"""

import sys
from pathlib import Path

import pandas as pd

from fbm_sv import files
from fbm_sv.answers.roughness import BOUND, Roughness
from fbm_sv.cli.answers import open_fit


def run(folder: Path, cores: int | None) -> None:
    fit, folder = open_fit(folder)
    result = fit.roughness(cores=cores)
    files.write(path := folder / "roughness.csv", pd.DataFrame([result]).to_csv(index=False, lineterminator="\n"))
    print(f"{Roughness(**result).sentence()}\nWrote {path}.", flush=True)
    for warning in fit.warnings:
        print(warning, file=sys.stderr)
    if fit.converged and result["method"] == BOUND:
        print("It is only a bound, because a further fit nearer to H = ½ did not converge.", file=sys.stderr)
