import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from softcapture_ros.maths.rotations import to_xyzw
from softcapture_ros.maths.vectors import unit
from softcapture_ros.model.anchor import Anchor


def seen_from_the_target(target, state, chaser):
    into_target = Rotation.from_quat(to_xyzw(target[0])).inv()
    sliding = state[:, 3:] - np.cross(target[1], state[:, :3])
    vectors = [into_target.apply(each) for each in (state[:, :3], sliding, chaser[1] - target[1])]
    return np.hstack([*vectors, (into_target * Rotation.from_quat(to_xyzw(chaser[0]))).as_rotvec()])


def test_an_anchored_motion_looks_the_same_from_the_target():
    rng = np.random.default_rng(0)
    planned, latest, chaser = (
        (unit(rng.normal(size=(20, 4))), rng.normal(size=(20, 3))) for _ in range(3)
    )
    state, anchor = rng.normal(size=(20, 6)), Anchor(planned, latest)
    anchored = seen_from_the_target(latest, anchor.state(state), anchor.attitude(*chaser))
    assert anchored == pytest.approx(seen_from_the_target(planned, state, chaser))
