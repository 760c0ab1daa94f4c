import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from softcapture_ros.errors import ScenarioError
from softcapture_ros.model.loading import scenario_from
from softcapture_ros.model.verdict import judge
from softcapture_ros.planning.planner import plan_capture

ON_THE_FACE = {
    "rig.target_input": "relative_pose",
    "camera.position": [0.0, 0.0, 0.5],
    "target.marker_position": [0.0, 0.0, 1.2],
    "planner.max_duration": 120.0,
}


def widest_angle(history):
    chaser, target = map(Rotation.from_quat, (history.orientation, history.target_orientation))
    seen = chaser.inv().apply(target.apply([0, 0, 1.2]) - history.position) - [0, 0, 0.5]
    return np.arccos(seen[:, 2] / np.linalg.norm(seen, axis=1)).max()


def test_a_plan_keeps_the_marker_in_a_field_that_it_would_otherwise_leave():
    narrow = scenario_from(ON_THE_FACE | {"camera.max_view_angle": 0.11})
    free, kept = (
        plan_capture(each).plan.history() for each in (scenario_from(ON_THE_FACE), narrow)
    )
    assert widest_angle(kept) <= 0.11 < widest_angle(free)
    assert judge(narrow, kept).captured
    assert [limit.name for limit in judge(narrow, free).broken] == ["view"]


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"camera.orientation": [0.5, 0.5, 0.5, 0.5]}, "camera.orientation"),
        ({"target.marker_position": [3.0, 0.0, 1.2]}, "camera.max_view_angle"),
        ({"rig.target_input": "pose"}, "camera.position"),
        ({"workspace.lower": [-50.0] * 3, "workspace.upper": [50.0] * 3}, "workspace.lower"),
    ],
)
def test_a_camera_that_cannot_serve_is_refused_by_its_key(changes, key):
    with pytest.raises(ScenarioError) as refusal:
        scenario_from(ON_THE_FACE | {"camera.max_view_angle": 0.5} | changes)
    assert refusal.value.key == key
