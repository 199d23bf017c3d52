import gc
import os
from pathlib import Path

import numpy as np
import pytest
from helpers import paper_settings, simulated
from hypothesis import settings

from fbm_sv.api.result import as_fit
from fbm_sv.inference.estimate import estimate
from fbm_sv.models.formulas.jax_setup import lean_jax

with lean_jax():  # before any test module imports JAX
    import jax

    jax.devices()
    jax.jit(abs)(1)

gc.freeze()  # or each full collection would walk through every library that the tests import
gc.set_threshold(100_000)
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")

_MIRROR = Path(os.environ["FBM_SV_MIRROR"]).resolve() if os.environ.get("FBM_SV_MIRROR") else None


@pytest.fixture(scope="session", autouse=True)
def _no_outside_data():
    """A test sees the mirror only if it asks for it, and never the network."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FBM_SV_OFFLINE", "1")
        patch.delenv("FBM_SV_MIRROR", raising=False)
        yield


@pytest.fixture(scope="session")
def market():
    if _MIRROR is None or not (_MIRROR / "sp500.csv").exists():
        pytest.skip("needs third-party market data in FBM_SV_MIRROR")
    return _MIRROR


@pytest.fixture(scope="session")
def layouts(market):
    if not (market.parent / "layouts").is_dir():
        pytest.skip("needs third-party vendor exports in a folder `layouts` beside FBM_SV_MIRROR")
    return market.parent / "layouts"


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(scope="session")
def converged_fit():
    return as_fit(estimate(simulated("B", 120), paper_settings()))


@pytest.fixture(scope="session")
def short_fit():
    return as_fit(estimate(simulated("B", 60), paper_settings(chains=2, warmup=40, draws=20)))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The fixture `finished` is a whole run of the workflow, so its tests share one worker."""
    for item in items:
        if "finished" in item.fixturenames:
            item.add_marker("slow")
            item.add_marker(pytest.mark.xdist_group("finished"))
