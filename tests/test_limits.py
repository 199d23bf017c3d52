"""Limits are checked before the memory is spent. Below them, work and memory grow no faster than the job."""

import gzip
import sys
import tracemalloc

from fbm_lib.market import simulate_market, usual_truth

import loky.backend.context
import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import COMMAND, price_series, run

import fbm_sv
import fbm_sv.answers.forecast as forecasting
from fbm_sv.answers.predictive import replicates
from fbm_sv.cli.main import main
from fbm_sv.data.observations import Observations
from fbm_sv.data.reading.cells import MAX_BYTES
from fbm_sv.data.reading.formats import read_cells
from fbm_sv.data.reading.table import read_series
from fbm_sv.inference.duration import available_cores

SHORT = {"chains": 2, "warmup": 60, "draws": 60, "cores": 1, "progress": False}

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module", params=[["close"], ["open", "high", "low", "close"]], ids=["closes", "feedback"])
def fit(request):
    days = simulate_market(usual_truth(0.1, has_jumps=False), 400, np.random.default_rng(1))
    return fbm_sv.fit(days[request.param].set_axis(pd.bdate_range("2020-01-01", periods=401)), **SHORT)


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_forecasts_memory_does_not_grow_with_its_horizon(fit):
    short, long = (peak_bytes(lambda days=days: fit.forecast(days, paths=4000)) for days in (50, 504))
    assert long < 1.2 * short


def test_a_forecast_in_stages_is_the_one_in_one_piece(fit, monkeypatch):
    """So few paths are one batch, whose random numbers come in the same order."""
    staged = fit.forecast(70, paths=2000)
    monkeypatch.setattr(forecasting, "_STAGE_DAYS", 70)
    pd.testing.assert_frame_equal(staged, fit.forecast(70, paths=2000), rtol=1e-6)


def test_running_out_of_memory_is_a_message(fit, tmp_path, monkeypatch, capsys):
    fit.save(tmp_path)
    monkeypatch.setattr(forecasting, "_row", lambda *_: np.empty(1 << 50))
    assert main(["forecast", str(tmp_path)]) == 1 and "out of memory" in capsys.readouterr().err


def test_a_longer_series_is_replicated_in_no_more_batches(fit, monkeypatch):
    """Each batch loops over the days in Python."""

    def batches(days):
        longer, sizes = fit.with_changes(observations=Observations.blank(days, False)), []
        monkeypatch.setattr(
            type(fit.model),
            "simulate",
            lambda _, values, *rest: sizes.append(values["mu"].size) or nothing(sizes[-1], days),
        )
        replicates(longer)
        return len(sizes)

    def nothing(count, days):
        return type("Series", (), {"log_price": (x := np.zeros((count, days + 1))), "proxy": x, "others": {}})

    assert batches(25_000) == batches(2_500)


@pytest.mark.parametrize("cell", ["1,", '"1",', "1 "])
def test_too_many_columns_are_refused_before_they_are_split(tmp_path, cell):
    (path := tmp_path / "wide.csv.gz").write_bytes(gzip.compress((cell * 200_000 + "1\n").encode() * 100, 1))

    def read():
        with pytest.raises(fbm_sv.InputError, match="20,000 columns"):
            read_series(path)

    assert peak_bytes(read) < MAX_BYTES + 2 * 200_000 * 100 * len(cell)  # room to unpack, and the text


def test_formatted_cells_far_to_the_right_are_not_columns(tmp_path):
    book = openpyxl.Workbook()
    for row, (day, price) in enumerate(price_series().items(), 1):
        book.active.append([day, price])
        book.active.cell(row, 16_384).number_format = "0.00"
    book.save(path := tmp_path / "far.xlsx")
    assert set(read_cells(path, None, None).widths) == {2}
    np.testing.assert_allclose(read_series(path).values, price_series())


def test_a_containers_quota_counts_and_openmps_setting_does_not(monkeypatch):
    whole = available_cores()
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert available_cores() == whole
    monkeypatch.setattr("os.cpu_count", lambda: 64)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(64)))
    monkeypatch.setattr(loky.backend.context, "_cpu_count_cgroup", lambda _: 2)
    assert available_cores() == 2


@pytest.mark.slow
@pytest.mark.parametrize("gigabytes", [0.2, 0.5, 1])
def test_a_long_forecast_under_a_limit_on_memory_has_no_traceback(fit, tmp_path, gigabytes):
    fit.save(tmp_path)
    command = *COMMAND, "forecast", tmp_path, "--horizon=504", "--paths=4000"
    found = run("bash", "-c", f'ulimit -v {int(gigabytes * 1e6)}; exec "$@"', "bash", *command)
    assert "Traceback" not in found.stderr and (found.returncode == 0 or "out of memory" in found.stderr)


def test_without_jax_only_the_sampling_of_formulas_is_refused(tmp_path):
    price_series().to_csv(tmp_path / "prices.csv")
    script = "import sys; sys.modules['jax'] = None; from fbm_sv.cli.main import main; sys.exit(main())"

    def status(*arguments):
        found = run(sys.executable, "-c", script, *arguments, cwd=tmp_path)
        return found.returncode, "fbm-sv[formulas]" in found.stderr

    assert status("fit", "prices.csv", "--out=a", "--chains=1", "--warmup=20", "--draws=20") == (0, False)
    assert status("simulate", "--model=two-factor", "--out=b") == (0, False)
    for command in ("fit", "panel"):
        assert status(command, "prices.csv", "--model=two-factor", "--out=c") == (2, True)
