"""All that is concluded from the measurements of the samplers."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from fbm_sv.replication import sampler_findings
from fbm_sv.replication.efficiencies import efficiencies, load_comparisons
from fbm_sv.replication.leapfrogs import stiffness_table
from fbm_sv.replication.ratios import ratio_table, ratios
from fbm_sv.replication.sampler_figures import autocorrelation_figure, mesh_figure
from fbm_sv.replication.table3 import table3
from fbm_sv.replication.trials import settings_table, trials


def sampler_report(
    kinds: Sequence[tuple[str, int]], comparisons: Sequence[str], mesh: str, weak: str, stiffness: str
) -> tuple[Any, ...]:
    """Four tables, two figures, and what the verdicts need, so that they do not repeat the bootstrap."""
    measured, acceptances, tuned = load_comparisons(kinds, comparisons), pd.read_csv(mesh), pd.read_csv(weak)
    runs, tried = efficiencies(measured), trials(measured)
    found = ratios(runs)
    *contests, mesh_free = sampler_findings.ratio_findings(found)
    advanced_wins, growth = sampler_findings.weak_data_findings(tuned)
    claims = [*contests, advanced_wins, mesh_free, sampler_findings.level_acceptance(acceptances), growth]
    conclusions = {
        "claims": [claim._asdict() for claim in claims],
        "table3": [claim._asdict() for claim in sampler_findings.table3_findings(found, tried, runs)],
        "rules": sampler_findings.RULES,
        "ratios": [ratio.summary()._asdict() for ratio in found],
    }
    tables = table3(runs), ratio_table(found), settings_table(tried, runs), stiffness_table(pd.read_csv(stiffness))
    return *tables, autocorrelation_figure(runs), mesh_figure(acceptances, tuned), conclusions
