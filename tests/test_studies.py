"""Conclusions that are computed from fits."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fbm_sv.analysis.style import to_png
from fbm_sv.paper.verdicts import Finding, _below, _mesh
from fbm_sv.studies.comparison import comparison_cells
from fbm_sv.studies.rolling import hurst_by_window, rolling_figure, rolling_table


def centred_on(fit, hurst):
    draws = fit.posterior["hurst"]
    return replace(fit, posterior=fit.posterior | {"hurst": hurst + 0.03 * (draws - draws.mean()) / draws.std(ddof=1)})


@pytest.mark.parametrize(
    ("centres", "verdict"),
    [
        ((0.3, 0.35), "replicates"),
        ((0.3, 0.6), "in part"),
        ((0.48, 0.47), "not shown"),
        ((0.3, 0.48, 0.55), "does not replicate"),
        ((), "not tested: no data"),
    ],
)
def test_a_verdict_follows_the_draws(converged_fit, centres, verdict):
    assert _below("", "", [centred_on(converged_fit, x) for x in centres], "hurst", 0.5).verdict() == verdict


def test_a_verdict_from_unconverged_fits_is_provisional(converged_fit, short_fit):
    verdict = Finding("", "", "", [True], [converged_fit, short_fit]).verdict()
    assert verdict == "replicates (provisional: 1 of 2 fits NOT CONVERGED)"


@pytest.mark.parametrize(("finest", "verdict"), [(0.75, "replicates"), (0.4, "does not replicate")])
def test_falling_acceptance_is_not_mesh_free(finest, verdict):
    rows = {"scheme": "advanced", "update": "Z and θ", "steps_per_day": [2, 300], "acceptance": [0.78, finest]}
    assert _mesh(pd.DataFrame(rows)).verdict() == verdict


def test_a_comparison_can_fail():
    assert [comparison_cells(ours, 0.1, 1.0)["verdict"] for ours in (1.3, 1.5)] == ["agrees", "DIFFERS"]


def test_whether_h_moves_is_tested_on_separate_windows(converged_fit):
    spans = [("2000-01-01", "2000-12-31"), ("2000-07-01", "2001-06-30"), ("2001-01-01", "2001-12-31")]
    rows = [{"type": "B", "start": start, "end": end, "fit": start} for start, end in spans]
    fits = {row["fit"]: centred_on(converged_fit, x) for row, x in zip(rows, (0.3, 0.9, 0.39), strict=True)}
    windows = hurst_by_window([*rows, {"type": "A", "fit": None}], fits)
    (note,) = rolling_table(windows).notes
    assert "2 windows that do not overlap pool to H = 0.345" in note
    assert f"p = {2 * stats.norm.sf(0.09 / (0.03 * np.sqrt(2))):.2f}" in note
    assert to_png(rolling_figure(windows)).startswith(b"\x89PNG")
