"""fbm-sv roughness"""

from pathlib import Path

import pandas as pd

from fbm_sv.answers.bridge import bridged_roughness
from fbm_sv.answers.roughness import BOUND
from fbm_sv.answers.verdict import proxy_caveat
from fbm_sv.cli.answers import SavedFit
from fbm_sv.cli.output import remark
from fbm_sv.inference.duration import checked_cores

_TABLE = "roughness.csv"


def run(folder: str | Path, cores: int | None) -> None:
    saved = SavedFit(folder, [_TABLE])
    result = bridged_roughness(fit := saved.fit, checked_cores(cores))
    saved.add({_TABLE: pd.DataFrame([result]).to_csv(index=False, lineterminator="\n")})
    print(f"{result.sentence()} {proxy_caveat(fit)}".strip() + f"\nWrote {saved.path / _TABLE}.")
    remark(fit.warnings)
    if fit.converged and result.method == BOUND:
        remark(["It is only a bound, because a further fit nearer to H = ½ did not converge."])
