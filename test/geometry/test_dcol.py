import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from softcapture_ros.geometry.dcol import inflation
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.geometry.hull import Hull
from softcapture_ros.maths.rotations import multiply, smallest_rotation, to_matrix
from softcapture_ros.maths.vectors import unit
from softcapture_ros.model.pointing import initial_attitude
from softcapture_ros.scenario.parameters import Scenario

IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])
CORNERS = np.array(list(itertools.product((-1.0, 1.0), repeat=3)))


def poses(rng, count):
    return rng.normal(size=(count, 3)) * 4, *unit(rng.normal(size=(2, count, 4)))


def parts(rng, count, points):
    shapes = unit(rng.normal(size=(count, points, 3))) * rng.uniform(0.2, 2, (count, 1, 3))
    return [Hull.of(shape + rng.normal(size=3)) for shape in shapes]


def by_linear_program(chaser, target, position, chaser_to_hill, target_to_hill):
    """DCOL as published: the least α for which some x is in both inflated hulls."""
    rows, bounds = [], []
    for hull, origin, q in ((chaser, position, chaser_to_hill), (target, 0, target_to_hill)):
        normals = hull.normals @ to_matrix(q).T
        rows.append(np.column_stack([normals, hull.normals @ hull.centre - hull.offsets]))
        bounds.append(normals @ (origin + to_matrix(q) @ hull.centre))
    return linprog(
        [0, 0, 0, 1], np.vstack(rows), np.concatenate(bounds), bounds=(None, None), method="highs"
    ).x


def test_published_values_of_the_reference_scenario():
    scenario = Scenario()
    geometry = geometry_of(scenario)
    positions = np.array([scenario.initial.chaser_position, (0.0, 0.0, 2.7)])
    attitudes = np.array([initial_attitude(scenario), (0.0, 1.0, 0.0, 0.0)])
    found = inflation(geometry.chaser, geometry.target, positions, attitudes, [IDENTITY] * 2)
    assert found.alpha == pytest.approx([8.747, 1.1204], abs=1e-4)


def test_aligned_boxes_even_where_the_program_is_degenerate():
    a, b = np.array([1.0, 2.0, 0.5]), np.array([1.0, 2.0, 1.5])
    offsets = np.array(list(itertools.product((-4.0, -2.0, 0.0, 2.0, 4.0), repeat=3)))
    aligned = np.tile(IDENTITY, (len(offsets), 1))
    found = inflation([Hull.of(CORNERS * a)], [Hull.of(CORNERS * b)], offsets, aligned, aligned)
    assert found.alpha == pytest.approx((np.abs(offsets) / (a + b)).max(axis=1), abs=1e-9)
    assert np.isfinite(found.jacobian(offsets)).all()


@pytest.mark.parametrize(("count", "points"), [(1, 4), (1, 12), (1, 600), (3, 8)])
def test_alpha_and_contact_point_are_those_of_the_linear_program(count, points):
    rng = np.random.default_rng(points)
    chaser, target, sample = parts(rng, count, points), parts(rng, count, points), poses(rng, 8)
    found = inflation(chaser, target, *sample)
    for alpha, point, *pose in zip(found.alpha, found.point, *sample, strict=True):
        solutions = [by_linear_program(c, t, *pose) for c in chaser for t in target]
        best = min(solutions, key=lambda x: x[3])
        assert [*point, alpha] == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("count", [1, 2])
def test_gradients_match_finite_differences(count):
    rng = np.random.default_rng(count)
    chaser, target = parts(rng, count, 10), parts(rng, count, 10)
    position, attitude, target_to_hill = poses(rng, 40)
    found = inflation(chaser, target, position, attitude, target_to_hill)
    step = unit(rng.normal(size=position.shape)) * 1e-6

    def slope(follows):
        ends = []
        for moved in (position + step, position - step):
            turned = multiply(smallest_rotation(position, moved), attitude) if follows else attitude
            ends.append(inflation(chaser, target, moved, turned, target_to_hill).alpha)
        return (ends[0] - ends[1]) / 2

    assert (found.gradient * step).sum(axis=1) == pytest.approx(slope(False), abs=1e-11)
    assert (found.jacobian(position) * step).sum(axis=1) == pytest.approx(slope(True), abs=1e-11)
