"""Conclusions that are computed from fits."""

import numpy as np
from helpers import centred_on
from scipy import stats

from fbm_sv.reports.comparison import comparison_cells
from fbm_sv.studies.rolling.report import hurst_by_window, rolling_figure, rolling_table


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
    assert rolling_figure(windows).png().startswith(b"\x89PNG")
