"""Conclusions that are computed from fits."""

from fbm_lib.agreement import comparison_cells


def test_a_comparison_can_fail():
    assert [comparison_cells(ours, 0.1, 1.0)["verdict"] for ours in (1.3, 1.5)] == ["agrees", "DIFFERS"]
