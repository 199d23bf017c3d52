"""Whole fits against answers known from elsewhere."""

import itertools

import numpy as np
import pytest
from helpers import ROOT, paper_settings, simulated, standard_errors_from

from fbm_sv import InputError
from fbm_sv.api.preparation import prepare
from fbm_sv.api.result import as_fit
from fbm_sv.inference.estimate import estimate
from fbm_sv.inference.settings import Settings
from fbm_sv.models.paper.direct_posterior import PaperPosterior
from fbm_sv.models.paper.parameters import PAPER_TRUTH
from fbm_sv.models.paper.priors import resolve_priors
from fbm_sv.sampling import schemes
from fbm_sv.sampling.diagnostics import geyer_ess
from fbm_sv.sampling.run import sample
from fbm_sv.sampling.state import Plan
from fbm_sv.support.yaml_files import read_yaml
from workflow.scripts.checks.calibrate import calibrate
from workflow.scripts.checks.calibration import adjusted_p_value, calibration_figure, calibration_table
from workflow.scripts.checks.reference import against_reference

REPLICATES = 25  # enough for a gross error. The workflow's target `proof` has 200 of each case.
PROPER = {
    "mu": {"family": "normal", "mean": 0, "sd": 0.3},
    "hurst": {"family": "uniform", "lower": 0.1, "upper": 0.9},
    "mu_x": {"family": "normal", "mean": -3.5, "sd": 0.5},
    "x0": {"family": "normal", "mean": -3.5, "sd": 1},
    "offset": {"family": "normal", "mean": 0.5, "sd": 1},
}


@pytest.mark.parametrize(
    "scheme",
    [schemes.ADVANCED, schemes.ADVANCED_GIBBS, schemes.STANDARD, schemes.REFINING],
    ids=["ahmc", "gibbs", "hmc", "refining"],
)
def test_the_prior_is_recovered_with_no_data(scheme):
    observations = simulated("A", 20)
    priors = resolve_priors(
        observations, {"mu": PROPER["mu"], "kappa": {"family": "loguniform", "lower": 1, "upper": 50}}
    )

    def without_data():
        """The whole compiled path, with a likelihood that has no rows."""
        potential = PaperPosterior(observations, priors, 1)
        work = potential.likelihood
        potential.likelihood = work._replace(nodes=work.nodes[:1], intervals=np.zeros((len(work.intervals), 0)))
        potential._state = (potential.chart, potential.likelihood, *potential._state[2:])
        return potential

    samples = sample(without_data, Plan(scheme, 2.0, 4, 400, 2000, seed=1))
    for (name, draws), level in itertools.product(samples.parameters.items(), (0.1, 0.5, 0.9)):
        assert standard_errors_from((draws < priors[name].quantile(np.array(level))) * 1.0, level) < 4, (name, level)


@pytest.mark.parametrize(
    ("kind", "leverage"),
    [*((kind, None) for kind in ("A", "B", "C", "gaps")), ("A", "innovation"), ("gaps", "innovation")],
)
@pytest.mark.slow
def test_guided_and_ahmc_agree(kind, leverage):
    observations, priors = simulated(kind, 30), {"tau": 0.3, "hurst": {"family": "uniform", "lower": 0.3, "upper": 0.7}}
    priors["rho"] = {"family": "uniform", "lower": -0.8, "upper": 0}
    guided, ahmc = (
        estimate(
            observations,
            paper_settings(sampler, steps_per_day=3, warmup=500, draws=draws, priors=priors, leverage=leverage),
        )
        for sampler, draws in (("guided", 1500), ("ahmc", 2500))
    )
    for name in guided.posterior:
        pair = guided.posterior[name], ahmc.posterior[name]
        assert abs(pair[0].mean() - pair[1].mean()) < 4 * np.sqrt(sum(x.var() / geyer_ess(x) for x in pair)), name


@pytest.mark.parametrize(("sampler", "offset"), [("guided", "0"), ("guided", "free"), ("ahmc", "free")])
@pytest.mark.slow
def test_reference_posteriors(market, sampler, offset):
    options = {"prices": market / "sp500.csv", "vix": market / "vix.csv", "start": "2007-03-05", "end": "2008-03-05"}
    options |= {"model": "paper"}
    options |= {"sampler": sampler, "offset": 0 if offset == "0" else offset, "warmup": 500, "draws": 750}
    comparison = against_reference(estimate(*prepare(options, None, "test")), "2007-03-05", offset)
    assert len(comparison) >= 7
    assert comparison["agrees"].all(), comparison


@pytest.mark.parametrize(
    ("case", "leverage"), [*((x, None) for x in ("A", "B", "C", "planted")), ("B", "innovation"), ("B", "none")]
)
@pytest.mark.slow
def test_calibration_passes_and_catches_a_dropped_jacobian(case, leverage):
    settings = paper_settings(steps_per_day=3, chains=1, warmup=200, draws=400, priors=PROPER, leverage=leverage)
    replicates = 50 if case == "planted" else REPLICATES
    ranks = calibrate(case, vars(settings), 30, range(replicates), dropped="kappa")
    assert (adjusted_p_value(ranks) < 0.01) == (case == "planted")
    assert calibration_table(ranks).rows[0]["fits"].value == replicates
    assert len(calibration_figure(ranks).axes) == ranks["quantity"].nunique()


@pytest.mark.parametrize("case", ["A", "realized", "both", "all", "planted"])
@pytest.mark.slow
def test_the_rough_model_is_calibrated(case):
    priors = read_yaml(ROOT / "config/config.yaml")["rough_calibration"]["priors"]
    settings = Settings(model="rough", chains=1, warmup=100, draws=200, priors=priors)
    replicates = 100 if case == "planted" else REPLICATES  # 50 miss the error about one time in eight
    ranks = calibrate(case, vars(settings), 30, range(replicates), dropped="kappa")
    assert (adjusted_p_value(ranks) < 0.01) == (case == "planted")


def test_calibration_refuses_priors_that_depend_on_the_data():
    with pytest.raises(InputError, match="needs priors for mu_x and x0,"):
        calibrate("B", vars(paper_settings()), 30, [1])


def test_simulated_truth_is_recovered(converged_fit):
    summary = converged_fit.summary()
    assert converged_fit.converged
    assert converged_fit.warnings == []
    for name, row in summary.iterrows():
        assert abs(row["mean"] - PAPER_TRUTH[name]) < 3.5 * row["sd"], name


@pytest.mark.parametrize("sampler", ["guided", "ahmc-gibbs"])
def test_a_seed_gives_the_same_draws_on_any_number_of_cores(sampler, monkeypatch, caplog):
    monkeypatch.setattr("fbm_sv.sampling.workers._PATIENCE", 120)  # or the run would end before its helper started
    observations = simulated("B")
    one, two, other = (
        estimate(observations, paper_settings(sampler, chains=3, warmup=30, draws=120, seed=seed, horizon=0.3), cores)
        for seed, cores in ((1, 1), (1, 2), (2, 1))
    )
    np.testing.assert_array_equal(one.posterior["hurst"], two.posterior["hurst"])
    np.testing.assert_array_equal(one.paths["log_variance"], two.paths["log_variance"])
    assert len({*one.posterior["hurst"][:, 0], *other.posterior["hurst"][:, 0]}) == 6
    assert not caplog.records


@pytest.mark.parametrize("names", [*([name] for name in PAPER_TRUTH), list(PAPER_TRUTH)], ids="+".join)
def test_any_parameter_can_be_fixed(names):
    fit = estimate(
        simulated("B"), paper_settings(chains=2, warmup=40, draws=20, priors={n: PAPER_TRUTH[n] for n in names})
    )
    assert set(fit.posterior) == set(PAPER_TRUTH) - {*names, "tau"}
    assert all((fit.draws(name) == PAPER_TRUTH[name]).all() for name in names)
    assert list(fit.summary().index[:7]) == list(PAPER_TRUTH)[:7]
    assert np.isfinite(as_fit(fit).volatility().to_numpy()).all()
