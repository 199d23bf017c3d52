"""What is shipped: the wheel, the environments and the docs' examples."""

import os
import re
import runpy
import shutil
import sys
import tomllib
import zipfile

import pytest
import yaml
from helpers import ROOT, run
from packaging.requirements import Requirement

import fbm_sv


def test_conda_files_are_in_step_with_the_locks():
    pins = runpy.run_path(str(ROOT / "envs/pins.py"))
    locked, project = set(pins["linux_pins"](*(ROOT / "envs").glob("lock*.txt"))), pins["PROJECT"]
    for name, extras in pins["CONDA_FILES"].items():
        listed = yaml.safe_load((ROOT / "envs" / name).read_text())["dependencies"][-1]["pip"]
        assert set(listed) <= locked, "run envs/pins.py"
        needed = project["dependencies"] + [x for extra in extras for x in project["optional-dependencies"][extra]]
        names = {pin.partition("==")[0] for pin in listed}
        assert {Requirement(x).name for x in needed} - {"fbm-sv"} <= names
        assert not names & {"ruff", "mypy", "pytest", "snakemake"} and ("jax" in names) == ("peers" in extras)


def test_the_locks_meet_every_requirement_and_name_no_host():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    locks = "".join(path.read_text() for path in (ROOT / "envs").glob("lock*.txt"))
    assert "://" not in locks
    for group in (project["dependencies"], *project["optional-dependencies"].values()):
        for requirement in (Requirement(text) for text in group if not text.startswith("fbm-sv")):
            assert re.search(rf"^{requirement.name}==(\S+)", locks, re.MULTILINE)[1] in requirement.specifier


def test_the_lowest_versions_that_are_tested_are_the_floors():
    lists = [(ROOT / f"envs/{name}.txt").read_text() for name in ("lowest", "newest")]
    assert "://" not in "".join(lists)
    for floor in map(Requirement, runpy.run_path(str(ROOT / "envs/pins.py"))["floors"]()):
        assert re.search(rf"^{floor.name}==(\S+)", lists[0], re.MULTILINE)[1] in floor.specifier, "run envs/pins.py"


@pytest.mark.slow
def test_the_tutorial_runs_from_the_wheel_without_snakemake(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT / "src", source / "src", ignore=shutil.ignore_patterns("*.egg-info"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    run(
        sys.executable,
        "-m",
        "pip",
        "wheel",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        source,
        cwd=tmp_path,
        check=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    shipped = {path.relative_to(site) for path in (site / "fbm_sv").rglob("*.*")}
    assert shipped == {
        path.relative_to(source / "src") for path in (source / "src/fbm_sv").rglob("*.*") if path.suffix != ".pyc"
    }
    (site / "snakemake.py").write_text("raise ImportError('the library must not need Snakemake')")

    tutorial = (ROOT / "docs/tutorial.md").read_text()
    script = "".join(re.findall(r"```python\n(.*?)```", tutorial, re.DOTALL)) + "print(fbm_sv.__file__)"
    environment = os.environ | {
        "PYTHONPATH": str(site),
        "PATH": f"{os.path.dirname(sys.executable)}:{os.environ['PATH']}",
    }
    result = run(sys.executable, "-c", script, cwd=tmp_path, env=environment)
    assert result.returncode == 0, result.stderr
    assert str(site) in result.stdout
    for commands in re.findall(r"```sh\n(.*?)```", tutorial, re.DOTALL):
        run("bash", "-ec", commands, cwd=tmp_path, env=environment, check=True)
    pages = list(tmp_path.glob("*/report.html"))
    assert len(pages) == 2
    assert all("Converged: every parameter" in page.read_text() for page in pages)


def test_the_public_names_are_documented():
    reference = (ROOT / "docs/interface.md").read_text()
    for name in fbm_sv.__all__:
        assert f"fbm_sv.{getattr(fbm_sv, name).__name__}" in reference


@pytest.mark.parametrize(
    "page",
    [ROOT / "README.md", ROOT / "config/README.md", *sorted((ROOT / "docs").rglob("*.md"))],
    ids=lambda page: page.name,
)
def test_links_in_the_docs_resolve(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_docs_keep_only_the_results_that_a_page_links_to():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    linked = {page.parent / target for page in pages for target in re.findall(r"\]\(([^)#]+)", page.read_text())}
    assert set((ROOT / "docs/results").iterdir()) <= linked
