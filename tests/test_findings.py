"""The reports of the studies on kernels, from made-up fits whose answer is known."""

from fbm_lib.findings.pooling import chance_of_such_changes, likelihood_of_hurst, mean_change, pooled

import numpy as np
import pytest
from scipy import stats
from test_compare import made_up

from fbm_sv.support import files
from workflow.scripts.checks.kernels import kernels_table
from workflow.scripts.markets.findings import findings_page, hard_table
from workflow.scripts.markets.smile import miss, skew


def likelihood(centre, sd):
    draws = stats.norm.ppf((np.arange(4000) + 0.5) / 4000, centre, sd)
    return likelihood_of_hurst(draws, np.ones(draws.size)).tolist()


def saved(tmp_path, values):
    for at, value in enumerate(values):
        files.write(tmp_path / f"{at}.json", files.to_json(value))
    return [str(tmp_path / f"{at}.json") for at in range(len(values))]


def test_pooling_far_from_the_ends_is_the_normal_hierarchy(rng):
    """With equal errors the mean is then Student's, and the spread is what the errors leave of the sample's."""
    centres = rng.normal(0.5, 0.05, 40)
    found = pooled([likelihood(x, 0.02) for x in centres])
    interval = stats.t.ppf([0.025, 0.5, 0.975], 38, centres.mean(), centres.std(ddof=2) / 40**0.5)
    np.testing.assert_allclose(found.mean, interval, atol=0.0015)
    totals = 40 * centres.var() / stats.chi2.ppf([0.975, 0.5, 0.025], 38)
    np.testing.assert_allclose(found.spread, np.sqrt(totals - 0.02**2), atol=0.003)


def test_an_assets_own_prior_is_taken_out(rng):
    draws = rng.beta(3, 2, 200_000)
    by_fifth = likelihood_of_hurst(draws, stats.beta.pdf(draws, 3, 2)).reshape(5, -1).sum(axis=1)
    np.testing.assert_allclose(by_fifth[1:], 40_000, rtol=0.03)


def test_cochrans_test_of_two_estimates_is_the_normal_one():
    assert chance_of_such_changes([0.1, 0.2], [0.03, 0.04]) == pytest.approx(2 * stats.norm.sf(2))


def test_the_mean_change_has_the_paired_tests_interval(rng):
    before, after = rng.random((2, 9))
    low, high = stats.ttest_rel(after, before).confidence_interval()
    np.testing.assert_allclose(mean_change(before, after), [low, (low + high) / 2, high])


def asset(symbol, hurst, two_scale, **changes):
    row = {"class": "A", "symbol": symbol, "first": "2001-01-01", "last": "2009-01-01", "days": 900, "series": "closes"}
    row |= {"converged": True, "doubts": [], "hurst": [hurst - 0.04, hurst, hurst + 0.04], "sd": 0.02}
    entries = made_up(-50, two_scale, converged=changes.get("converged", True)).entries
    return row | {"likelihood": likelihood(hurst, 0.02), "entries": entries} | changes


def test_the_page_counts_only_sound_fits_and_names_the_others(tmp_path):
    rows = [asset("a", 0.2, -9), asset("b|c", 0.2, -9), asset("d", 0.2, 0), asset("e", 0.2, 9)]
    rows += [asset("f", 0.9, 9, converged=False), asset("g", 0.9, 9, doubts=["it is odd"])]
    for symbol, early, late in (("a", 0.3, 0.1), ("d", 0.6, 0.4)):
        rows += [asset(symbol, x, 0, period=period, entries={}) for period, x in (("early", early), ("late", late))]
    peg = {"label": "a peg", "days": 250, "converged": False, "doubts": ["it stands still"], "gradients": 90_000}
    hard = hard_table([peg, {"label": "a stub", "problem": "it is short."}], [])
    page, _, table = findings_page(saved(tmp_path, [rows]), {"A": [], "B": ["b.csv"]}, hard)
    for words in (
        "A: no verdict has a majority.** Pooled, H is 0.20. Of 4 assets with a verdict, 4 have H clearly below ½",
        "beats one smooth factor in 4 and both rivals in 2.",
        "| 2 | 1 | 1 |",
        "in 2 of 2 assets",
        "| a peg | 250 | 90 | NOT CONVERGED: it stands still |",
        "| a stub |  |  | refused: it is short. |",
    ):
        assert words in page
    assert "| 0.20 (" in page and "From early to late, the mean change is −0.20 (−0.20 to −0.20)." in page
    assert "A: 1 NOT CONVERGED. A: 1 withheld." in page and "Put b.csv in data/raw" in page
    assert "Put b.csv in data/raw" in table.to_markdown()  # or the docs would take it for whole
    assert "b\\|c" in table.to_markdown() and "withheld: it is odd" in table.to_markdown()


def test_a_wrong_kernel_is_counted(tmp_path):
    paths = [{"case": "vix", "kind": "markov", "days": 9, "entries": made_up(x, -1).entries} for x in (-4, -2, 5)]
    (line,) = kernels_table(saved(tmp_path, paths)).rows
    assert [line[name].value for name in ("paths", "wrong", "right", "median", "least")] == [3, 1, 1, -2, -4]


def test_the_error_and_the_skew_of_a_smile():
    moneyness = np.linspace(-0.1, 0.05, 16)
    market = 0.2 - 0.9 * moneyness + 3 * moneyness**2
    smile = {"moneyness": moneyness, "is_near": moneyness > -0.05, "market": market + (moneyness < -0.06)}
    assert skew(smile, "market") == pytest.approx(-0.9)
    assert miss(smile, smile["market"] + np.resize([0.01, -0.07], 16)) == pytest.approx(5)
