import os
import sys

import numba
import numpy as np
import pytest
from helpers import run
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fbm_sv.numerics import functions, jit
from fbm_sv.numerics.fourier import analyse, make_plan, synthesise
from fbm_sv.numerics.lengths import fast_length
from fbm_sv.numerics.normals import box_muller, fill_normal


@given(st.integers(1, 60), st.integers(0, 2**32))
def test_fourier_transform_matches_numpy(granules, seed):
    n = 64 * granules
    plan, signal = make_plan(n), np.random.default_rng(seed).standard_normal(2 * n)
    coefficients, restored = np.empty(2 * n), np.empty(2 * n)
    analyse(plan, signal, coefficients)
    synthesise(plan, coefficients, restored)
    expected = np.fft.rfft(signal, norm="ortho")
    expected[1:-1] *= np.sqrt(2)
    np.testing.assert_allclose(coefficients, np.r_[expected.real, expected.imag[1:-1]], atol=1e-12)
    np.testing.assert_allclose(restored, signal, atol=1e-12)


@pytest.mark.parametrize(("minimum", "length"), [(1, 64), (250, 256), (256, 256), (257, 320), (400, 512), (2520, 2560)])
def test_fast_length(minimum, length):
    assert fast_length(minimum) == length


@numba.njit
def _exp_and_log(x):
    return functions.exp(x), functions.log(abs(x) + 1e-300)


@given(st.floats(-700, 700))
def test_exp_and_log_match_numpy(x):
    assert _exp_and_log(x) == pytest.approx((np.exp(x), np.log(abs(x) + 1e-300)), rel=2e-13, abs=0)


def test_box_muller_matches_its_formula(rng):
    radial, angular = np.r_[0, 1 - 2**-53, rng.random(999)], np.r_[0, 0.5, rng.random(999)]
    expected = np.sqrt(-2 * np.log1p(-radial)) * np.exp(2j * np.pi * (angular - 0.5))
    box_muller(radial, angular)
    np.testing.assert_allclose(radial + 1j * angular, expected, atol=1e-13)


def test_normals_are_standard(rng):
    fill_normal(rng, values := np.empty(200_001))
    assert stats.kstest(values, "norm").pvalue > 0.001


def test_a_kernel_that_allocates_does_not_compile():
    @jit.kernel
    def allocating(size):
        return np.zeros(size).sum()

    assert numba.njit(allocating.py_func)(3) == 0
    with pytest.raises(numba.TypingError, match="zeros"):
        allocating(3)


def test_cache_is_reused_and_survives_damage(tmp_path):
    script = (
        "import fcntl; fcntl.flock = None;"  # as on a file system that cannot lock
        "import numpy as np; from fbm_sv.numerics.normals import box_muller as f;"
        "f(np.zeros(1), np.zeros(1)); print(sum(f.stats.cache_hits.values()))"
    )

    def hits():
        return run(
            sys.executable, "-c", script, env=os.environ | {"FBM_SV_CACHE": str(tmp_path)}, check=True
        ).stdout.strip()

    assert [hits(), hits()] == ["0", "1"]
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:30])
    assert [hits(), hits()] == ["0", "1"]
    found = run(sys.executable, "-c", script, env=os.environ | {"FBM_SV_CACHE": str(path / "below a file")})
    assert found.stdout == "0\n" and found.stderr.count("each run compiles anew") == 1
