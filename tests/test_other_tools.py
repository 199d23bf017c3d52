"""A fit in ArviZ and in a real Jupyter kernel."""

import base64

import arviz
import matplotlib
import numpy as np
import pytest
from helpers import ROOT, paper_settings, price_series, simulated
from scipy import stats

import fbm_sv
from fbm_sv.api.result import as_fit
from fbm_sv.inference.estimate import estimate

matplotlib.use("agg")

IS_OLD_ARVIZ = arviz.__version__.startswith("0.")


def plot_ppc(data):
    return arviz.plot_ppc(data, num_pp_samples=5) if IS_OLD_ARVIZ else arviz.plot_ppc_dist(data, num_samples=5)


def test_arviz_gets_energies_and_finds_our_diagnostics(converged_fit, tmp_path):
    converged_fit.save(tmp_path)
    for data in (converged_fit.to_arviz(predictive=False), arviz.from_netcdf(tmp_path / "posterior.nc")):
        fractions = arviz.bfmi(data) if IS_OLD_ARVIZ else arviz.bfmi(data)["energy"].to_numpy()
        assert fractions.shape == (4,) and (fractions > 0.5).all()
        assert (data.sample_stats["energy"] > -data.sample_stats["lp"]).all()
        assert arviz.plot_energy(data) is not None
        for name, row in converged_fit.summary().iterrows():
            theirs = float(arviz.ess(data)[name]), float(arviz.rhat(data)[name])
            assert (row.ess_bulk, row.r_hat) == pytest.approx(theirs, rel=1e-9)
        np.testing.assert_equal(data.observed_data["log_price"].to_numpy(), converged_fit.observations.log_price)


def test_predictions_are_on_the_scale_of_the_data_and_name_their_draws(converged_fit):
    data = converged_fit.to_arviz()
    predicted, observed = data.posterior_predictive, data.observed_data
    assert set(predicted.data_vars) == set(observed.data_vars) == {"returns", "proxy"}
    assert predicted["returns"].std("interval").median() == pytest.approx(float(observed["returns"].std()), rel=0.3)
    drawn = data.posterior.sel(draw=predicted["draw"])
    errors = predicted["proxy"].isel(row=0) - drawn["x0"] - drawn["offset"]
    assert float(errors.std()) == pytest.approx(0.05, rel=0.2)


@pytest.mark.parametrize("kind", ["A", "C", "gaps", "stored"])
def test_arviz_draws_the_predictive_check(kind):
    if kind == "stored":
        fit = fbm_sv.load(ROOT / "tests/stored/format-1/two-factor")
    else:
        fit = as_fit(estimate(simulated(kind), paper_settings(chains=2, warmup=60, draws=20)))
    assert plot_ppc(fit.to_arviz()) is not None


@pytest.mark.filterwarnings("ignore")  # the chains are short
def test_the_rough_model_has_dated_paths_and_a_likelihood_for_loo_until_it_is_reweighted(tmp_path):
    prices = price_series(200)
    fit = fbm_sv.fit(prices[:-1], chains=2, warmup=100, draws=200, cores=1, progress=False)
    data = fit.to_arviz(predictive=False)
    fit.save(tmp_path)
    for paths in (data.paths, arviz.from_netcdf(tmp_path / "posterior.nc").paths):
        np.testing.assert_array_equal(paths["log_variance"]["date"], prices.index[:-1])
        np.testing.assert_array_equal(paths["jump"]["end_date"], prices.index[1:-1])
    np.testing.assert_array_equal(data.log_likelihood["date"], prices.index[1:-1])
    # The returns are independent normals with an sd of 1%, so no forecast can do much better than their own law.
    best, found = stats.norm.logpdf(np.diff(np.log(prices[:-1])), 0, 0.01).sum(), arviz.loo(data)
    assert (found.elpd_loo if IS_OLD_ARVIZ else found.elpd) == pytest.approx(best, abs=6)
    later = fit.update(prices, progress=False)
    assert later.run["update"]["days_since_sampling"] == 1
    assert not hasattr(later.to_arviz(predictive=False), "log_likelihood")


def test_a_fresh_kernel_shows_a_table_and_a_picture(short_fit, tmp_path):
    from jupyter_client import KernelManager

    short_fit.save(tmp_path)
    manager = KernelManager(transport="ipc", ip=str(tmp_path / "kernel"))
    manager.start_kernel(cwd=tmp_path)
    client = manager.client()
    client.start_channels()

    def shown(code):
        messages = []
        assert client.execute_interactive(code, output_hook=messages.append, timeout=120)["content"]["status"] == "ok"
        (output,) = (message["content"]["data"] for message in messages if "data" in message["content"])
        return output

    try:
        client.wait_for_ready(60)
        table = shown("import fbm_sv; fit = fbm_sv.load('.'); fit")["text/html"]
        assert "<td>hurst</td>" in table and "NOT CONVERGED" in table
        for code in ("fit.plot()", "%matplotlib inline\nfit.plot('traces')"):
            assert base64.b64decode(shown(code)["image/png"]).startswith(b"\x89PNG")
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
