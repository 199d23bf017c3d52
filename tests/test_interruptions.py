"""Each writing command is stopped at each of its changes to the disk. Old and new are never mixed."""

import contextlib
import errno
import importlib
import os
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from helpers import price_series

import fbm_sv
from fbm_sv.cli.main import main

QUICK = ["--chains=1", "--warmup=20", "--draws=20", "--cores=1", "--quiet"]
PRICES = price_series()
FIT, PANEL = ["fit", "old.csv", "--out=out", *QUICK], ["panel", "--out=out", "--keep-fits", *QUICK]
FORECAST, PRICE = ["forecast", "out", "--paths=100"], ["price", "out", "--rate=0", "--paths=10000", "--maturities=2"]
# The commands that make the old result, the one that replaces it, and its slow parts, which run only once.
ENCODING = "inference.storage:_to_netcdf"
FITTING = "inference.estimate:estimate", "cli.fit:examine", "reports.fit_page:render_page", ENCODING
COMMANDS = {
    "first fit": ([], FIT, FITTING),
    "fit": ([FIT, FORECAST], ["fit", "new.csv", "--out=out", *QUICK], FITTING),
    "update": (
        [FIT, FORECAST, ["fit", "old.csv", "--out=base", *QUICK]],
        ["update", "base", "new.csv", "--out=out", "--quiet", "--cores=1"],
        ("cli.update:Update", "api.updating:Update.run", "reports.fit_page:render_page", ENCODING),
    ),
    "forecast": ([FIT, FORECAST], [*FORECAST, "--seed=2"], ("cli.forecast:forecast", "reports.figures:Picture.png")),
    "price": ([FIT, PRICE], [*PRICE, "--seed=2"], ("cli.price:price", "reports.figures:Picture.png")),
    "roughness": ([FIT], ["roughness", "out", "--cores=1"], ("cli.roughness:bridged_roughness",)),
    "compare": (
        [FIT],
        ["compare", "out", "--cores=1", "--quiet"],
        (
            "answers.rivals:rival_fit",
            "answers.rivals:weighed",
            "cli.compare:render_page",
            "reports.figures:Picture.png",
        ),
    ),
    "simulate": ([["simulate", "--out=out", "--days=20"]], ["simulate", "--out=out", "--days=20", "--model=paper"], ()),
    "panel": (
        [[*PANEL, "old-panel.csv"], ["forecast", "out/fits/A", "--paths=100"]],
        [*PANEL, "new-panel.csv"],
        ("api.panel_fits:estimate", "api.panel_fits:examine", "api.panel_fits:fit_digest", ENCODING),
    ),
}


class Killed(BaseException):
    pass


class Disk:
    """It counts changes through Python's audit events, and fails the one numbered `stop`, or all from there on."""

    CHANGES = ("os.rename", "os.link", "os.symlink", "os.remove", "os.rmdir", "os.mkdir", "open")
    stop = None

    def __call__(self, event, arguments):
        if self.stop is None or event not in self.events or ".fbm-sv.lock" in str(arguments[0]):
            return
        if (event == "open" and not arguments[2] & os.O_WRONLY) or (
            event == "os.mkdir" and os.path.isdir(arguments[0])
        ):
            return
        self.count += 1
        if self.count == self.stop or (self.count > self.stop and self.error is Killed):
            raise self.error

    @contextlib.contextmanager
    def failing(self, stop, error=Killed, events=CHANGES):
        self.stop, self.count, self.error, self.events = stop, 0, error, events
        try:
            with contextlib.suppress(Killed):
                yield
        finally:
            self.stop = None


DISK = Disk()
sys.addaudithook(DISK)


def result():
    """As any program reads it. A panel's memory of assets is no part of it."""
    paths = (x for x in Path("out").rglob("*") if x.is_file() and x.parts[1] not in ("set-aside", "assets"))
    return {str(x): x.read_bytes() for x in paths if not any(part.startswith(".") for part in x.parts)}


def assert_tidy():
    assert not [x for x in Path("out").rglob("*") if x.is_symlink() or (x.name[0] == "." and x.name != ".fbm-sv.json")]


def only_once(monkeypatch, place):
    """For each model and series."""
    module, path = place.split(":")
    owner, (*parents, name), known = importlib.import_module(f"fbm_sv.{module}"), path.split("."), {}
    owner = getattr(owner, parents[0]) if parents else owner
    function = getattr(owner, name)

    def remembered(first, *others, **options):
        model = others[0] if others and isinstance(others[0], str) else getattr(getattr(first, "model", 0), "name", "")
        key = model, getattr(getattr(first, "observations", first), "log_price", PRICES).sum()
        if key not in known:
            known[key] = function(first, *others, **options)
        return known[key]

    monkeypatch.setattr(owner, name, remembered)


@pytest.fixture
def scene(request, tmp_path, monkeypatch):
    """The command, the old result, the new one, and a function that brings the old back."""
    monkeypatch.chdir(tmp_path)
    PRICES[:-5].to_csv("old.csv")
    PRICES.to_csv("new.csv")
    pd.DataFrame({"A": PRICES, "B": PRICES**2})[:-5].to_csv("old-panel.csv")
    pd.DataFrame({"A": PRICES, "C": PRICES**3}).to_csv("new-panel.csv")
    before, command, slow_parts = COMMANDS[request.param]
    os.mkdir("out")
    assert [main(x) for x in before] == [0] * len(before)
    old, _ = result(), shutil.copytree("out", "before")
    for place in slow_parts:
        only_once(monkeypatch, place)
    assert main(command) == 0 and result() != old

    def restore():
        shutil.rmtree("out")
        shutil.copytree("before", "out")

    return command, old, result(), restore


def steps(scene, **how):
    """After each run that was stopped one step later, with its exit status if it got to one."""
    command, _, new, restore = scene
    for stop in range(1, 1000):
        restore()
        status = None
        with DISK.failing(stop, **how):
            status = main(command)
        if DISK.count < stop:
            assert stop > 4 and status == 0
            return
        yield status
        assert main(command) == 0 and result() == new
        assert_tidy()


@pytest.mark.parametrize(
    "scene", [pytest.param(x, marks=[pytest.mark.slow] * (x != "simulate")) for x in COMMANDS], indirect=True
)
def test_a_kill_leaves_the_old_result_or_the_new_and_the_same_command_finishes(scene):
    _, old, new, _ = scene
    found = [[old, new].index(result()) for _ in steps(scene)]
    assert found == sorted(found) and set(found) == {0, 1}


@pytest.mark.parametrize("scene", ["fit"], indirect=True)
def test_a_refused_rename_is_all_or_nothing_and_the_status_says_which(scene):
    _, old, new, _ = scene
    for status in steps(scene, error=PermissionError(errno.EACCES, "in use"), events=["os.rename"]):
        assert result() == {0: new, 1: old}[status]


@pytest.mark.slow
@pytest.mark.parametrize("scene", ["fit"], indirect=True)
def test_without_links_nothing_is_mixed_and_the_fit_still_opens(scene, monkeypatch):
    def unsupported(*arguments, **options):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", unsupported)
    monkeypatch.setattr(os, "symlink", unsupported)
    _, old, new, _ = scene
    for _ in steps(scene, events=["os.rename"]):
        assert result().items() <= old.items() or result().items() <= new.items()
        fbm_sv.load("out")
        assert result() in (old, new)
