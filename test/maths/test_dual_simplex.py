"""The warm-started simplex against SciPy's linear programs."""

import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from softcapture_ros.maths import dual_simplex
from softcapture_ros.maths.dual_simplex import DualSimplex


def problem(rng, rows=6, columns=24, ties=False):
    """With `ties`, columns repeat, vanish and cost the same, and rows may depend on each other."""
    penalty = rng.choice([0.1, 30.0, 1000.0], rows)
    if ties:
        return rng.integers(-1, 2, (rows, columns)).astype(float), np.ones(columns), penalty
    return rng.uniform(-1, 1, (rows, columns)), rng.uniform(0.1, 1, columns), penalty


def assert_optimal(x, matrix, cost, penalty, wanted):
    eye = np.eye(len(wanted))
    best = linprog(
        np.concatenate([cost, penalty, penalty]),
        A_eq=np.hstack([matrix, eye, -eye]),
        b_eq=wanted,
        bounds=[(0, 1)] * len(cost) + [(0, None)] * 2 * len(eye),
    )
    assert ((x >= 0) & (x <= 1)).all()
    paid = cost @ x + penalty @ np.abs(wanted - matrix @ x)
    assert paid == pytest.approx(best.fun, rel=1e-6, abs=1e-5)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 2**32), st.integers(1, 6), st.integers(0, 32), st.booleans())
def test_pivots_alone_reach_each_optimum_whatever_came_before(seed, rows, columns, ties):
    rng = np.random.default_rng(seed)
    data = problem(rng, rows, columns, ties)
    program = DualSimplex(*data)
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(dual_simplex, "LinearProgram")
        for size in rng.permutation([0.0, 0.01, 1.0, 3.0, 10.0, 1e4]):
            wanted = size * (rng.integers(-1, 2, rows) if ties else rng.normal(size=rows))
            assert_optimal(program.solve(wanted), *data, wanted)


def test_a_small_change_takes_no_pivot(monkeypatch):
    rng = np.random.default_rng(0)
    data, wanted = problem(rng), rng.normal(size=6)
    program = DualSimplex(*data)
    program.solve(wanted)
    monkeypatch.delattr(DualSimplex, "_pivot")
    assert_optimal(program.solve(1.0001 * wanted), *data, 1.0001 * wanted)


def test_a_copy_gives_the_same_answers_to_the_last_bit():
    rng = np.random.default_rng(0)
    program, demands = DualSimplex(*problem(rng, ties=True)), rng.normal(size=(20, 6))
    program.solve(demands[-1])
    twin = copy.deepcopy(program)
    assert np.array_equal([*map(program.solve, demands)], [*map(twin.solve, demands)])


@pytest.mark.parametrize("setting", [("_PIVOTS_PER_COLUMN", 0), ("_LEAST_PIVOT", 1.0)])
def test_it_is_still_optimal_when_pivoting_fails(monkeypatch, setting):
    monkeypatch.setattr(dual_simplex, *setting)
    rng = np.random.default_rng(0)
    data, wanted = problem(rng), rng.normal(size=6)
    assert_optimal(DualSimplex(*data).solve(wanted), *data, wanted)


@pytest.mark.parametrize("wild", [np.nan, np.inf, 1e30])
def test_a_wild_demand_stays_within_bounds_and_does_not_spoil_the_next(wild):
    rng = np.random.default_rng(0)
    data, wanted = problem(rng), rng.normal(size=6)
    program = DualSimplex(*data)
    x = program.solve(np.array([wild, *wanted[1:]]))
    assert ((x >= 0) & (x <= 1)).all()
    assert_optimal(program.solve(wanted), *data, wanted)
