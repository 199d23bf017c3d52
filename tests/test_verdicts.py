"""The rules that turn measurements into verdicts, on cases whose verdict is known."""

from fbm_lib.paper.claims import BEYOND_THE_PAPER, JOINT_BEATS_GIBBS, MESH_FREE, Finding
from fbm_lib.samplers.claims import level_acceptance, ratio_findings, weak_data_findings
from fbm_lib.samplers.efficiencies import cell
from fbm_lib.samplers.estimates import Estimate
from fbm_lib.samplers.ratios import Ratio
from fbm_lib.tables import Number, Table

import numpy as np
import pandas as pd
import pytest
from helpers import centred_on

from workflow.scripts.paper.verdicts import _below, summary_sentences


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
    verdict = _below("", "", [converged_fit, short_fit], "hurst", 1).verdict()
    assert verdict == "replicates (provisional: 1 of 2 fits NOT CONVERGED)"


@pytest.mark.parametrize(("finest", "verdict"), [(0.75, "replicates"), (0.4, "does not replicate")])
def test_falling_acceptance_is_not_mesh_free(finest, verdict):
    rows = {"scheme": "advanced", "update": "Z and θ", "steps_per_day": [2, 300], "acceptance": [0.78, finest]}
    assert level_acceptance(pd.DataFrame(rows | {"pilot_converged": True})).verdict() == verdict


def between(low, high, **bound):
    return Estimate(np.array([(low + high) / 2, *[low, high] * 20]), **bound)


@pytest.mark.parametrize(
    ("claim", "estimate", "verdict"),
    [
        (JOINT_BEATS_GIBBS, between(1.1, 2), "replicates"),
        (JOINT_BEATS_GIBBS, between(1.1, 2, may_be_higher=True), "replicates"),
        (JOINT_BEATS_GIBBS, between(0.9, 1.2), "does not replicate"),
        (JOINT_BEATS_GIBBS, between(0.9, 6), "not shown"),
        (JOINT_BEATS_GIBBS, between(0.9, 1.2, may_be_higher=True), "not shown"),
        (JOINT_BEATS_GIBBS, between(6, 7, may_be_lower=True), "not shown"),
        (MESH_FREE, between(0.6, 0.9), "replicates"),
        (MESH_FREE, between(0.4, 0.9), "not shown"),
        (MESH_FREE, between(0.2, 0.4), "does not replicate"),
    ],
)
def test_a_ratio_is_judged_by_its_interval(claim, estimate, verdict):
    (finding,) = ratio_findings([Ratio(claim, "", "A", estimate, paper=5, rivals=())])
    assert finding.verdict() == verdict


def test_a_ratio_is_shown_with_its_error_or_as_a_bound():
    bounds = {}, {"may_be_higher": True}, {"may_be_lower": True}, {"may_be_lower": True, "may_be_higher": True}
    assert [str(cell(between(2, 3, **x))) for x in bounds] == ["2.50 ± 0.50", "≥ 2.00", "≤ 3.00", "not measured"]


@pytest.mark.parametrize(("power", "verdict"), [(0.25, "replicates"), (0, "in part")])
def test_the_growth_of_the_cost_is_held_to_the_theory(rng, power, verdict):
    rows = [
        (scheme, size, replicate, size**exponent * rng.uniform(0.99, 1.01), True)
        for scheme, exponent in (("advanced", 0), ("standard", power))
        for size in (100, 1000, 10_000)
        for replicate in range(4)
    ]
    columns = ["scheme", "latent_size", "replicate", "leapfrogs", "pilot_converged"]
    wins, growth = weak_data_findings(pd.DataFrame(rows, columns=columns))
    assert (wins.verdict() == "replicates", growth.verdict()) == (power > 0, verdict)


def test_the_summary_follows_the_findings():
    holds, fails = Finding("ρ < 0", "", "", [True]), Finding("Table 3", "", "", [False])
    extra = Finding("ρ < 0", BEYOND_THE_PAPER, "", [False])
    assert summary_sentences([holds, extra]) == ["Yes.", "These replicate: leverage is negative."]
    assert summary_sentences([fails, fails._replace(outcomes=[True, False])])[0] == "No."
    assert summary_sentences([fails, fails._replace(outcomes=[True])])[0] == "In part."
    first, *_, last = summary_sentences([holds, fails._replace(doubts=["a doubt"])])
    assert (first, last[:19]) == ("In part.", "This is provisional")


def test_text_is_set_to_the_left_and_numbers_to_the_right():
    table = Table("", dict.fromkeys("abc", ""), [{"a": "x", "b": Number(1), "c": "y"}])
    assert "| :--- | ---: | :--- |" in table.to_markdown()
    assert "{lrl}" in table.to_latex()
