"""Compiled formulas against NumPy and finite differences, and the simulation smoother against dense algebra."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, stats

from fbm_sv.numerics import compile_cache
from fbm_sv.statespace.representation import Signal, Transition
from fbm_sv.statespace.smoother import smoothed_path
from fbm_sv.tracing.batches import run_batch
from fbm_sv.tracing.gradient import gradient
from fbm_sv.tracing.graph import LANES, clip, first_lane, lane_sum, total, where
from fbm_sv.tracing.loops import linear_recurrence, recurrence
from fbm_sv.tracing.program import Program, Workspace, group

OPERATIONS = [
    lambda a, b: a + b,
    lambda a, b: a - b,
    lambda a, b: -a * b,
    lambda a, b: 0.5 - a / (1 + b**2),
    lambda a, b: np.exp(-(a**2)) - 0 * b,
    lambda a, b: np.log(2 + a**2) * -b,
    lambda a, b: np.sqrt(1 + b**2),
    lambda a, b: where(a < b + 0.123, a, -b),
    lambda a, b: clip(abs(a + 0.37), 0.1, 2.0) - b,
]
expressions = st.recursive(
    st.integers(0, 3), lambda x: st.tuples(st.integers(0, len(OPERATIONS) - 1), x, x), max_leaves=8
)


def evaluated(tree, leaves):
    if isinstance(tree, int):
        return leaves[tree]
    return OPERATIONS[tree[0]](*(evaluated(x, leaves) for x in tree[1:]))


def run(program, inputs, columns, precision=np.float64, look_ahead=0):
    space = Workspace(program, len(next(iter(columns.values()))) - look_ahead, look_ahead, precision)
    space.inputs[:] = [inputs[name] for name in program.inputs]
    for name, column in space.columns.items():
        column[:] = columns[name]
    space.run()
    return space


@settings(max_examples=60, derandomize=True, deadline=None)
@given(expressions, expressions, expressions, st.booleans())
def test_any_formula_with_loops_has_numpys_value_and_its_slopes(inner, coefficient, cost, is_backward):
    """A recurrence in each lane feeds one through all the lanes."""

    def formula(graph, inputs, columns):
        a, b, x, seen = inputs["a"], inputs["b"], columns["x"], []
        ends = recurrence(
            graph, lambda y: seen.append(y[0]) or [0.3 * evaluated(inner, [a, b, x, y[0]])], [a * b], is_backward
        )
        gain = 1 / (1 + evaluated(coefficient, [a, b, x, seen[0]]) ** 2)
        (y,) = linear_recurrence(graph, lambda y: gain * y + x * b, [first_lane(ends[0])])
        value = lane_sum(total(y * x + evaluated(cost, [a, x, seen[0], y])))
        return dict(zip(("value", "a", "b", "x"), (value, *gradient(value, [a, b, x])), strict=True))

    def plain(a, b, x):
        carried, seen = np.full(LANES, a * b), np.empty_like(x)
        for step in range(len(x))[:: -1 if is_backward else 1]:
            seen[step], carried = carried, 0.3 * evaluated(inner, [a, b, x[step], carried]) + 0 * carried
        y, value = carried[0], 0
        for column, before in zip(x.T.ravel(), seen.T.ravel(), strict=True):
            value += y * column + evaluated(cost, [a, column, before, y])
            y = y / (1 + evaluated(coefficient, [a, b, column, before]) ** 2) + column * b
        return value

    x, direction = np.random.default_rng(0).uniform(-1, 1, (2, 3, LANES))
    space = run(Program(formula), {"a": 0.7, "b": -0.4}, {"x": x})
    moves = [(1, 0, 0), (0, 1, 0), (0, 0, direction)]
    ends = [[plain(0.7 + e * a, -0.4 + e * b, x + e * d) for e in (1e-7, -1e-7)] for a, b, d in moves]
    assert space.results[0] == pytest.approx(plain(0.7, -0.4, x), rel=1e-11)
    found = [*space.results[1:], (space.by_step["x"] * direction).sum()]
    np.testing.assert_allclose(found, np.array(ends) @ [5e6, -5e6], rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("processor", [compile_cache.processor(), ("generic", "")])
@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_exp_and_log_are_right_to_rounding_with_any_instructions(precision, processor, monkeypatch):
    monkeypatch.setattr("fbm_sv.tracing.machine_code.processor", lambda: processor)
    program = Program(lambda graph, inputs, columns: {"exp": np.exp(columns["x"]), "log": np.log(columns["x"])})
    limits = np.finfo(precision)
    x = np.linspace(-80, 80, 100 * LANES, dtype=precision).reshape(-1, LANES)
    exact = np.exp(x.astype(float))
    errors = run(program, {}, {"x": x}, precision).by_step["exp"] / exact - 1
    assert (np.abs(errors) < limits.eps * (3 + np.abs(x))).all()
    np.testing.assert_allclose(run(program, {}, {"x": exact}, precision).by_step["log"], x, 3 * limits.eps, limits.eps)
    odd = run(program, {}, {"x": np.resize([np.nan, -np.inf, np.inf, 0], (1, LANES))}, precision).by_step
    assert (
        np.isnan(odd["log"]).all() and np.isnan(odd["exp"][0, 0]) and odd["exp"][0, 1] < 1e-30 < 1e30 < odd["exp"][0, 2]
    )


def test_a_formula_cannot_branch_on_a_value():
    with pytest.raises(TypeError, match="where"):
        Program(lambda graph, inputs, columns: {"x": inputs["a"] if inputs["a"] > 0 else 1})


def test_a_case_gives_the_same_in_any_lane_of_any_batch(rng):
    program = Program(lambda graph, inputs, columns: {"y": inputs["a"] * columns["x"] + inputs["b"]}, True)
    a, x = rng.standard_normal(2 * LANES + 3), rng.standard_normal(5)
    found = run_batch(program, {"a": a, "b": 2}, {"x": x}, lambda shape: {}, {"y": [0, 4]})
    np.testing.assert_allclose(found["y"], np.outer(a, x[[0, 4]]) + 2)


def test_compiled_code_is_kept_announced_and_made_again_if_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("FBM_SV_CACHE", str(tmp_path))
    recorded = []

    def formula(graph, inputs, columns):
        recorded.append(1)
        return {"y": 2 * columns["x"]}

    def notices():
        with compile_cache.announcing((said := []).append):
            program = Program(formula, key=(str(tmp_path), "double"))
            assert (run(program, {}, {"x": np.ones((2, LANES))}).by_step["y"] == 2).all()
        return len(said)

    assert (notices(), notices(), len(recorded)) == (1, 0, 1)
    (code,) = tmp_path.rglob("*.float64")
    code.write_bytes(code.read_bytes()[:-1])
    assert (notices(), notices(), len(recorded)) == (1, 0, 2)


@pytest.mark.parametrize(("size", "shocks"), [(1, 1), (3, 2), (2, 3)])
def test_with_gaussian_data_the_smoother_draws_from_the_posterior(size, shocks, rng):
    """Its matrices and intercepts vary by step, and each lane looks ahead to the end."""
    steps, days = 2, 2 * LANES
    selection, root, row = (
        rng.standard_normal((size, shocks)),
        np.tril(rng.random((size, size))),
        rng.random(size + shocks),
    )
    data = {name: rng.random(days) for name in ("decay", "mean", "intercept", "weight", "value")}

    def formula(graph, inputs, columns):
        def log_likelihood(signals):
            return -columns["weight"] * (columns["value"] - signals["x"]) ** 2 / 2

        transition = Transition(np.full(size, columns["decay"]), selection, [columns["mean"]] * shocks)
        signal = Signal(columns["intercept"], row[:size], row[size:])
        normals = (
            np.array([inputs[f"z:{j}"] for j in range(size)]),
            np.array([columns[f"z:{j}"] for j in range(shocks)]),
        )
        path = smoothed_path(graph, transition, root, {"x": signal}, log_likelihood, normals)
        by_step = log_likelihood({"x": (x := signal.at(path.state, path.shocks))}) + path.log_ratio + path.log_jacobian
        return {"log_ratio": lane_sum(total(by_step)) + path.first_log_ratio, "signal:x": x}

    def at(z):
        day_at = np.minimum(np.arange(days)[:, None] + steps * np.arange(LANES), days)
        columns = data | {f"z:{j}": x for j, x in enumerate(z[size:].reshape(shocks, days))}
        inputs, columns = (
            {f"z:{j}": z[j] for j in range(size)},
            {k: np.append(x, 0)[day_at] for k, x in columns.items()},
        )
        space = run(program, inputs, columns, look_ahead=days - steps)
        return space.results[0], group(space.by_step, "signal")["x"].T.ravel()

    # The signals as linear maps of the prior's normals and of 1.
    units, rows = np.eye(size + shocks * days + 1), []
    state = root @ units[:size]
    for day in range(days):
        noise = units[size + shocks * day :][:shocks] + data["mean"][day] * units[-1]
        rows.append(row @ np.vstack([state, noise]) + data["intercept"][day] * units[-1])
        state = data["decay"][day] * state + selection @ noise
    mean, prior = np.array(rows)[:, -1], np.array(rows)[:, :-1] @ np.array(rows)[:, :-1].T
    gain = linalg.solve(whole := prior + np.diag(1 / data["weight"]), prior).T

    program, zero = Program(formula), np.zeros(len(units) - 1)
    spread = np.array([at(z)[1] for z in units[:-1, :-1]]) - at(zero)[1]
    np.testing.assert_allclose(at(zero)[1], mean + gain @ (data["value"] - mean))
    np.testing.assert_allclose(spread.T @ spread, prior - gain @ prior, atol=1e-10)
    evidence = (
        stats.multivariate_normal.logpdf(data["value"], mean, whole) - np.log(data["weight"] / 2 / np.pi).sum() / 2
    )
    assert at(rng.standard_normal(zero.size))[0] == pytest.approx(evidence)
