import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from vehicles import PAPER, edited, on_camera

from softcapture_ros.sim.camera import SimulatedCamera
from softcapture_ros.sim.plants.base import Truth

STILL, LEVEL = (0.0, 0.0, 0.0), (1.0, 0.0, 0.0, 0.0)
AHEAD = Truth((0.0, 0.0, -9.0), STILL, LEVEL, STILL, LEVEL, STILL)


def test_the_presets_errors_have_their_size_persistence_and_flips():
    camera = SimulatedCamera(on_camera(PAPER))
    poses = [pose for k in range(12000) if (pose := camera.sample(k / 4, AHEAD))]
    errors = np.array([pose.position for pose in poses]) - [0, 0, 9]
    flips = "".join("x" if abs(pose.body_to_hill[3]) > 0.9 else " " for pose in poses)
    assert len(poses) == 6000
    assert errors.std() == pytest.approx(0.005 + 0.005 * 9, rel=0.1)
    assert (errors[20:] * errors[:-20]).mean() / errors.var() == pytest.approx(
        2 / 3 / np.e, abs=0.07
    )
    assert flips.count("x") / 6000 == pytest.approx(0.05, abs=0.015)
    assert {len(burst) % 3 for burst in flips.split()[:-1]} == {0}


def test_it_sees_the_marker_from_its_mounting_and_only_within_its_field():
    turn = Rotation.from_euler("y", 0.3)
    scenario = edited(
        PAPER,
        rig={"target_input": "relative_pose"},
        camera={
            "position": (1.0, 0.0, 1.0),
            "orientation": tuple(turn.as_quat()),
            "max_view_angle": 0.5,
        },
        target={"marker_position": (0.0, 2.0, 0.0)},
    )
    camera = SimulatedCamera(scenario)
    assert camera.sample(0.0, AHEAD).position == pytest.approx(turn.inv().apply([-1, 2, 8]))
    assert camera.sample(1.0, AHEAD._replace(position=(1.0, 0.0, -9.0))) is None


def test_a_marker_is_read_only_from_the_front():
    scenario = edited(
        PAPER, rig={"target_input": "relative_pose"}, plant={"marker_view_angle": 1.3}
    )
    turns = {angle: Rotation.from_euler("y", np.pi - angle) for angle in (1.25, 1.35)}
    for angle, turn in turns.items():
        truth = AHEAD._replace(target_to_hill=tuple(np.roll(turn.as_quat(), 1)))
        assert (SimulatedCamera(scenario).sample(0.0, truth) is None) == (angle > 1.3)


@pytest.mark.parametrize(("size", "least", "most"), [(0.05, 0.1, 0.5), (0.5, 0.0, 0.0)])
def test_only_a_small_tag_is_solved_with_its_tilt_mirrored(size, least, most):
    scenario = edited(PAPER, rig={"target_input": "relative_pose"}, plant={"tag_size": size})
    camera, turn = SimulatedCamera(scenario), Rotation.from_euler("y", np.pi - 0.4)
    truth = AHEAD._replace(position=(0.0, 0.0, -1.3), target_to_hill=np.roll(turn.as_quat(), 1))
    poses = [camera.sample(k / 10, truth) for k in range(200)]
    found = Rotation.from_quat([np.roll(pose.body_to_hill, -1) for pose in poses])
    assert least <= np.mean((found * turn.inv()).magnitude() > 0.4) <= most
    assert np.median([pose.position[2] for pose in poses]) == pytest.approx(1.3, rel=0.02)
