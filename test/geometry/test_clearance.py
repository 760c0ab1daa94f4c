import numpy as np
import pytest
from scipy.optimize import nnls
from vehicles import PAPER, edited

from softcapture_ros.geometry.dcol import inflation
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.rotations import from_rotvec, multiply, rotate
from softcapture_ros.maths.vectors import unit
from softcapture_ros.model.capture import capture_errors
from softcapture_ros.model.history import History


def poses(count, seed=0):
    rng = np.random.default_rng(seed)
    position = unit(rng.normal(size=(count, 3))) * rng.uniform(2, 9, (count, 1))
    return position, *unit(rng.normal(size=(2, count, 4)))


def distance(chaser, target):
    """The distance between two hulls, as the least norm of a convex mix of vertex differences."""
    differences = (chaser[:, None] - target).reshape(-1, 3)
    weights = nnls(np.vstack([differences.T, np.full(len(differences), 1e5)]), [0, 0, 0, 1e5])[0]
    return np.linalg.norm(weights @ differences)


def rounded(count, radii, seed):
    return tuple((unit(np.random.default_rng(seed).normal(size=(count, 3))) * radii).ravel())


def test_the_gap_is_positive_exactly_when_the_papers_hulls_are_apart():
    geometry, pose = geometry_of(PAPER), poses(2000)
    apart = inflation(geometry.chaser, geometry.target, *pose).alpha > 1
    assert 0.2 < apart.mean() < 0.8
    assert np.array_equal(geometry.clearance(*pose) > 0, apart)


@pytest.mark.parametrize("vertices", [None, 40])
def test_the_gap_never_exceeds_the_distance_and_is_seldom_far_below(vertices):
    scenario = PAPER
    if vertices:
        scenario = edited(
            PAPER,
            chaser={"hull_vertices": rounded(vertices, (1.2, 3, 1.2), 1)},
            target={"hull_vertices": rounded(vertices, (4, 3, 1.2), 2)},
        )
    geometry, pose = geometry_of(scenario), poses(60)
    true = [
        distance(r + rotate(c, geometry.chaser[0].vertices), rotate(t, geometry.target[0].vertices))
        for r, c, t in zip(*pose, strict=True)
    ]
    shortfall = true - np.maximum(geometry.clearance(*pose), 0)
    assert shortfall.min() > -1e-6
    assert np.median(shortfall) < 0.15


def test_within_the_overlap_radius_the_hulls_touch_at_every_attitude():
    geometry, (position, chaser, target) = geometry_of(PAPER), poses(200)
    assert geometry.overlap_radius > 1
    near = 0.999 * geometry.overlap_radius * unit(position)
    assert geometry.clearance(near, chaser, target).max() < 0


def test_the_capture_pose_is_face_to_face_with_the_capture_points_together():
    geometry = geometry_of(PAPER)
    assert geometry.mate_position == pytest.approx([0, 0, 2.7])
    assert geometry.mate_gap == pytest.approx(2.7 - 1.2 - 1.2099)
    assert rotate(geometry.chaser_to_target, np.eye(3)) == pytest.approx(np.diag([-1, 1, -1]))


def test_the_capture_pose_gives_up_lining_up_where_the_pointing_limit_forbids_it():
    def off_axis(limit):
        scenario = edited(
            PAPER, target={"capture_point": (0.8, 0.0, 1.35)}, chaser={"max_pointing_error": limit}
        )
        geometry = geometry_of(scenario)
        looking = rotate(geometry.chaser_to_target, geometry.boresight)
        return looking, np.arccos(-looking @ unit(geometry.mate_position))

    assert off_axis(0.5)[0] == pytest.approx([0, 0, -1])
    assert off_axis(0.1)[1] < 0.1


def test_a_chaser_that_turns_with_the_target_has_no_slip_and_roll_counts_up_to_its_symmetry():
    scenario = edited(
        PAPER, capture={"align_roll": True, "roll_symmetry": 4, "closing_speed": 0.02}
    )
    geometry, target = geometry_of(scenario), from_rotvec(np.array([0.3, -1.0, 0.4]))
    position, rate = rotate(target, geometry.mate_position), np.array([0.1, 0.02, -0.05])
    rolled = from_rotvec(np.array([0, 0, np.pi / 2 + 0.03]))
    chaser = multiply(multiply(target, geometry.chaser_to_target), rolled)
    velocity = np.cross(rate, position) - 0.02 * unit(position)
    errors = capture_errors(
        scenario, History(0, position, velocity, 0, chaser, rate, target, rate), every=True
    )
    assert errors == pytest.approx((0, 0, 0, 0.03, 0, 0, 0), abs=1e-7)
    assert errors.within(scenario.capture)
    assert not errors._replace(roll=0.1).within(scenario.capture)
