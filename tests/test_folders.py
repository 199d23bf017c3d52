"""A folder of results never costs its user a file, holds one fit with its own answers, and has one writer."""

import errno
import fcntl
import json
import os
import shutil
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray
from helpers import COMMAND, ROOT, price_series, run

import fbm_sv
import fbm_sv.cli.forecast
from fbm_sv.api.panel_memory import file_names
from fbm_sv.cli.main import main
from fbm_sv.support import locks
from fbm_sv.support.folders import Folder
from fbm_sv.support.own_files import FIT

QUICK = ["--chains=2", "--warmup=20", "--draws=20", "--cores=1", "--quiet"]
PRICES = price_series()
WIDE = pd.DataFrame({"A": PRICES, "B": PRICES**2})
STORED = ROOT / "tests/stored/format-1"
NEW_FIT, NEW_PANEL = ["fit", "prices.csv", "--out=d", *QUICK], ["panel", "wide.csv", "--out=d", *QUICK]
FORECAST, PRICE = ["forecast", "d", "--paths=100"], ["price", "d", "--rate=0", "--paths=10000", "--maturities=2"]


@pytest.fixture(autouse=True)
def d(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("prices.csv")
    WIDE.to_csv("wide.csv")
    os.mkdir("d")
    return Path("d")


@pytest.fixture(scope="module")
def fit():
    with pytest.warns(UserWarning):
        return fbm_sv.fit(PRICES, chains=2, warmup=20, draws=20, seed=7, cores=1, progress=False)


def contents(folder="d"):
    return {str(x.relative_to(folder)): x.read_bytes() for x in Path(folder).rglob("*") if x.is_file()}


def assert_refused(command, words, capsys):
    before, _ = contents(), capsys.readouterr()
    assert main(command) == 2 and words in capsys.readouterr().err
    assert contents() == before


class TestUsersFiles:
    def test_an_input_is_never_replaced(self, fit, d, capsys):
        WIDE.to_csv("d/panel.csv")
        assert_refused(["panel", "d/panel.csv", "--out=d", *QUICK], "is an input", capsys)
        (d / "panel.csv").unlink()
        fit.save(d)
        assert main(PRICE) == 0
        os.symlink("d/smile.csv", "quotes.csv")
        for quotes in ("d/smile.csv", "quotes.csv"):
            assert_refused([*PRICE, f"--quotes={quotes}"], "is an input", capsys)

    @pytest.mark.parametrize(
        ("name", "command"),
        [
            ("prices.csv", ["simulate", "--out=d"]),
            *((name, NEW_FIT) for name in ("summary.csv", "run.json", "posterior.nc", "report.html")),
            *((name, [*NEW_PANEL, "--keep-fits"]) for name in ("report.html", "assets/A.json", "fits/B/run.json")),
            ("forecast.png", FORECAST),
            ("smile.csv", PRICE),
        ],
    )
    def test_anothers_file_of_the_same_name_stays(self, fit, d, capsys, name, command):
        if command in (FORECAST, PRICE):
            fit.save(d)
        (d / name).parent.mkdir(parents=True, exist_ok=True)
        (d / name).write_text("date,close\n2001-01-01,5\n")
        assert_refused(command, "is in the way", capsys)

    def test_real_prices_that_replaced_simulated_ones_stay(self, capsys):
        assert main(["simulate", "--out=d", "--days=60"]) == main(["fit", "d/prices.csv", "--out=d", *QUICK]) == 0
        assert main(["simulate", "--out=d", "--days=70"]) == 0 and not Path("d/set-aside").exists()
        Path("d/prices.csv").write_text("date,close\n2001-01-01,5\n")
        assert_refused(["simulate", "--out=d"], "is in the way", capsys)

    def test_a_fit_and_a_panel_do_not_share_a_folder(self, fit, d, capsys):
        fit.save(d)
        assert_refused(NEW_PANEL, "holds a fit", capsys)
        shutil.rmtree(d)
        assert main(NEW_PANEL) == 0
        assert_refused(NEW_FIT, "holds a panel", capsys)

    def test_write_protected_results_stay(self, fit, d, capsys):
        fit.save(d)
        (d / "summary.csv").chmod(0o444)
        assert_refused(NEW_FIT, "write-protected", capsys)

    def test_an_edited_result_is_set_aside(self, fit, d):
        fit.save(d)
        (d / "summary.csv").write_text(edited := (d / "summary.csv").read_text() + "my remark\n")
        assert main(NEW_FIT) == 0
        assert contents(d / "set-aside") == {"1/summary.csv": edited.encode()}

    def test_a_page_replaces_only_a_page(self, fit, d):
        with pytest.raises(fbm_sv.InputError, match="in the way"):
            fit.report("prices.csv")
        for _ in range(2):
            fit.report(d / "report.html")
            fit.save(d)
        assert (d / "report.html").exists() and not (d / "set-aside").exists()

    def test_a_page_follows_the_rules_of_its_fits_folder(self, fit, d):
        assert main(NEW_FIT) == 0
        with pytest.raises(fbm_sv.InputError, match="beside another fit"):
            fit.report(d / "report.html")
        (d / "report.html").write_text(edited := (d / "report.html").read_text() + "my remark")
        fbm_sv.load(d).report(d / "report.html")
        assert (d / "set-aside/1/report.html").read_text() == edited

    def test_a_panel_leaves_the_users_own_fits_where_they_are(self, fit, d):
        for name in ("day1", "A"):
            fit.save(d / "fits" / name)
        before = contents(d / "fits")
        assert main(NEW_PANEL) == main([*NEW_PANEL, "--seed=2"]) == 0 and contents(d / "fits") == before
        assert main([*NEW_PANEL, "--keep-fits"]) == 0
        assert fbm_sv.load(d / "set-aside/1/fits/A").identity == fbm_sv.load(d / "fits/day1").identity == fit.identity

    @pytest.mark.parametrize("disk", [".", "/dev/shm"])
    def test_a_panels_fits_may_be_on_another_disk(self, d, disk):
        if not os.path.isdir(disk):
            pytest.skip("needs a second file system")
        with tempfile.TemporaryDirectory(dir=os.path.abspath(disk)) as scratch:
            (d / "fits").symlink_to(scratch)
            for days in (50, 55):
                WIDE[:days].to_csv("wide.csv")
                assert main([*NEW_PANEL, "--keep-fits"]) == main(["forecast", "d/fits/A", "--paths=100"]) == 0
                assert fbm_sv.load(d / "fits/B").observations.ticks.size == days
            assert sorted(os.listdir(scratch)) == ["A", "B"] and (d / "set-aside/1/fits/A/forecast.csv").exists()

    def test_a_panels_own_results_are_no_assets(self, d):
        for symbol in WIDE:
            WIDE[symbol].to_csv(d / f"{symbol}.csv")
        for _ in range(2):
            assert main(["panel", "d", "--out=d", "--keep-fits", *QUICK]) == 0
            assert list(pd.read_csv(d / "panel.csv")["symbol"]) == ["A", "B"]

    def test_any_system_can_hold_the_folders_of_a_panel(self):
        names = file_names(["CON", "prn.L", "COM1", "abc", "ABC", "Abc", "A.", "BRK.B", "^GSPC", ""])
        assert len({name.casefold() for name in names.values()}) == 10
        assert not [x for x in names.values() if Path(x).name.split(".")[0].upper() in ("CON", "PRN", "COM1", "")]
        assert [names[x] for x in ("ABC", "BRK.B", "^GSPC", "A.")] == ["ABC", "BRK.B", "^GSPC", "A%2E"]


class TestStaleAnswers:
    def test_a_new_fit_sets_the_old_answers_aside_and_leaves_the_users_files(self, fit, d, caplog):
        fit.save(d)
        fit.report(d / "report.html")
        assert main(FORECAST) == main(PRICE) == 0
        (d / "notes.txt").write_text("mine")
        (d / "compare.csv").write_text("mine too")
        before = contents()
        assert main([*NEW_FIT, "--no-report"]) == 0
        answers = ["forecast.csv", "forecast.png", "report.html", "smile.csv", "smile.png"]
        assert contents(d / "set-aside/1") == {name: before[name] for name in answers}
        assert not [x for x in answers if (d / x).exists()] and "d/set-aside/1" in caplog.text
        assert (d / "notes.txt").exists() and (d / "compare.csv").read_text() == "mine too"

    def test_so_does_the_same_fit_with_an_answer_that_it_cannot_vouch_for(self, d):
        assert main(NEW_FIT) == main(FORECAST) == 0
        pd.read_csv(d / "forecast.csv").to_csv(d / "forecast.csv")
        assert main(NEW_FIT) == 0 and list(contents(d / "set-aside")) == ["1/forecast.csv"]

    def test_the_same_fit_again_keeps_its_answers(self, d):
        assert main(NEW_FIT) == main(FORECAST) == main(NEW_FIT) == 0
        assert (d / "forecast.csv").exists() and not (d / "set-aside").exists()

    @pytest.mark.parametrize("name", ["compared", "updated", "panel"])
    def test_a_folder_of_an_earlier_release_takes_a_new_result_and_loses_nothing(self, d, name):
        before = contents(shutil.copytree(STORED / name, d, dirs_exist_ok=True))
        assert main([*NEW_PANEL, "--keep-fits"] if name == "panel" else NEW_FIT) == 0
        results = {key: x for key, x in before.items() if not key.startswith(("assets", "long"))}
        assert contents(d / "set-aside/1") == results

    def test_a_panel_keeps_only_the_fits_and_answers_of_its_table(self, d):
        assert main([*NEW_PANEL, "--keep-fits"]) == 0
        assert [main(["forecast", f"d/fits/{x}", "--paths=100"]) for x in WIDE] == [0, 0]
        WIDE.assign(A=WIDE["A"][:-5]).to_csv("wide.csv")
        assert main([*NEW_PANEL, "--keep-fits"]) == 0
        assert sorted(map(str, d.rglob("forecast.csv"))) == [
            "d/fits/B/forecast.csv",
            "d/set-aside/1/fits/A/forecast.csv",
        ]
        assert main([*NEW_PANEL, "--symbols", "A"]) == 0
        assert os.listdir(d / "fits") == ["A"] and fbm_sv.load(d / "set-aside/2/fits/B").observations.ticks.size == len(
            WIDE
        )

    def test_an_answer_is_not_written_beside_a_fit_that_came_while_it_ran(self, fit, d, monkeypatch, capsys):
        def overtaken(*arguments, **options):
            assert main(NEW_FIT) == 0
            return fit.forecast(2, paths=100)

        fit.save(d)
        monkeypatch.setattr(fbm_sv.cli.forecast, "forecast", overtaken)
        assert main(FORECAST) == 2 and "got a new fit" in capsys.readouterr().err
        assert not (d / "forecast.csv").exists()

    def test_nor_beside_another_fit_in_the_same_folder(self, fit, d, capsys):
        fit.save(d)
        shutil.copy(STORED / "rough/posterior.nc", d / "other.nc")
        assert_refused(["forecast", "d/other.nc"], "beside another fit", capsys)


class TestOneWriter:
    @pytest.fixture(autouse=True)
    def short_leases_and_no_flock(self, monkeypatch):
        def missing(*arguments):
            raise OSError(errno.ENOSYS, "Function not implemented")

        monkeypatch.setattr(locks, "LEASE_SECONDS", 0.5)
        monkeypatch.setattr(fcntl, "flock", missing)

    def test_a_second_writer_is_refused_while_the_first_goes_on(self, capsys):
        with Folder("d", FIT).held():
            assert main(NEW_FIT) == 2 and f"in use by process {os.getpid()}" in capsys.readouterr().err
        assert not contents()

    def test_it_waits_for_one_that_ends_soon(self, fit, d):
        with Folder(d, FIT).held():
            (second := threading.Thread(target=fit.save, args=[d])).start()
            time.sleep(0.2)
            assert not (d / "posterior.nc").exists()
        second.join()
        assert fbm_sv.load(d).identity == fit.identity

    @pytest.mark.parametrize("host", ["", "another-node"])
    def test_the_lock_of_a_killed_process_passes_on(self, fit, d, host):
        script = f"import os, socket, pathlib; socket.gethostname = lambda s=socket.gethostname(): {host!r} or s;"
        script += "from fbm_sv.support import locks; (x := locks.lease(pathlib.Path('d/.fbm-sv.lock'), 0.5)).acquire();"
        assert run(sys.executable, "-c", script + "os.kill(os.getpid(), 9)").returncode == -9
        assert os.listdir(d) == [".fbm-sv.lock"] and not locks.is_held(Path(shutil.copy(d / ".fbm-sv.lock", "copy")))
        (d / f".summary.csv.{'0' * 32}.part").touch()
        fit.save(d)
        assert sorted(os.listdir(d)) == [".fbm-sv.json", "posterior.nc", "run.json", "summary.csv"]

    def test_so_does_one_that_was_left_empty(self, fit, d):
        for path in (d / ".fbm-sv.lock", Path("lease")):
            path.touch()
        fit.save(d)
        assert not locks.is_held(Path("lease"))

    def test_a_living_holder_is_told_from_a_dead_one(self):
        with locks.lease(Path("lease")):
            assert locks.is_held(Path("lease"))

    def test_a_writer_that_lost_its_lock_commits_nothing(self, d):
        with (folder := Folder(d, FIT)).held():
            (d / ".fbm-sv.lock").unlink()
            with pytest.raises(fbm_sv.InputError, match="taken over"):
                folder.commit({"summary.csv": "late"}, "x")
        assert not contents()


def test_a_fit_opens_where_hdf5_cannot_lock_it(fit, d):
    fit.save(d)
    with (d / "posterior.nc").open("rb") as stream:
        fcntl.flock(stream, fcntl.LOCK_EX)
        script = "import sys, h5py, fbm_sv; print(fbm_sv.load('d').identity); h5py.File('d/posterior.nc')"
        found = run(sys.executable, "-c", script, env=os.environ | {"HDF5_USE_FILE_LOCKING": "TRUE"})
    assert found.stdout.strip() == fit.identity and "lock" in found.stderr


@pytest.mark.slow
@pytest.mark.parametrize("cores", [1, 2])
def test_a_panel_that_cannot_write_its_fits_keeps_the_earlier_table(cores):
    assert main([*NEW_PANEL, "--keep-fits"]) == 0
    before = contents()
    command = *COMMAND, *NEW_PANEL, "--keep-fits", "--seed=2", f"--cores={cores}"
    found = run("bash", "-c", 'ulimit -f 50; exec "$@"', "bash", *command)
    assert found.returncode == 1 and "File too large" in found.stderr and "Traceback" not in found.stderr
    assert {name: x for name, x in contents().items() if not name.startswith(".fbm-sv.pending")} == before


class TestDamage:
    @pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
    def test_zeroed_bytes_anywhere_are_refused_or_harmless(self, fit, d):
        fit.save(d)
        whole, refused = (d / "posterior.nc").read_bytes(), 0
        starts = np.random.default_rng(1).integers(0, len(whole) - 2048, 40)
        for start in starts:
            (d / "posterior.nc").write_bytes(whole[:start] + bytes(2048) + whole[start + 2048 :])
            try:
                found = fbm_sv.load(d)
            except fbm_sv.InputError as error:
                refused += "damaged" in str(error)
            else:
                np.testing.assert_equal((found.posterior, found.paths), (fit.posterior, fit.paths))
        assert refused > 30

    @staticmethod
    def rewritten(source, change):
        with xarray.open_datatree(source, engine="h5netcdf") as tree:
            groups = {name: change(name, node.to_dataset().load()) for name, node in tree.children.items()}
        Path("d/posterior.nc").write_bytes(bytes(xarray.DataTree.from_dict(groups).to_netcdf(engine="h5netcdf")))

    @pytest.mark.parametrize("has_checksums", [True, False])
    @pytest.mark.parametrize("dropped", ["nothing", "chain", "hurst", "log_variance", "state"])
    def test_what_another_program_dropped_is_missed(self, fit, capsys, dropped, has_checksums):
        def change(name, group):
            if dropped == "chain" and name == "posterior":
                return group.isel(chain=slice(1, None))
            return group.drop_vars(dropped, errors="ignore") if dropped != "chain" else group

        fit.save("whole")
        self.rewritten("whole/posterior.nc" if has_checksums else STORED / "rough/posterior.nc", change)
        assert main(FORECAST) == (0 if dropped == "nothing" else 2)
        assert ("damaged" in capsys.readouterr().err) == (dropped != "nothing")

    def test_a_damaged_fit_gives_way_to_a_new_one(self, fit, d):
        fit.save(d)
        (d / "posterior.nc").write_bytes((d / "posterior.nc").read_bytes()[2048:])
        assert main(NEW_FIT) == 0 and json.loads((d / "run.json").read_text())["seed"] == 1
