import dataclasses
import math
import re
from pathlib import Path

import pytest

import softcapture_ros

PAGE = (Path(__file__).parents[1] / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_manuals_example_plans_and_captures(capsys):
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})
    printed = capsys.readouterr().out
    assert printed.startswith("planned")
    assert "\ncaptured after" in printed


def test_the_manuals_own_plant_is_flown_to_a_capture(capsys):
    exec(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], flown := {})
    assert capsys.readouterr().out.startswith("CAPTURED")
    scenario, (x, y, _) = softcapture_ros.load_scenario("atmos"), flown["state"]
    reach = scenario.chaser.capture_point[0] + scenario.target.capture_point[0]
    assert math.hypot(x, y) == pytest.approx(reach, abs=scenario.capture.position_tolerance)


def test_the_manual_lists_exactly_the_public_names():
    assert sorted(re.findall(r"^\| `(\w+)", PAGE, re.MULTILINE)) == sorted(softcapture_ros.__all__)
    assert all(callable(getattr(softcapture_ros, name)) for name in softcapture_ros.__all__)


def test_a_history_gives_quaternions_as_users_write_them():
    turned = [0.0, 0.0, 0.6, 0.8]
    scenario = softcapture_ros.load_scenario(overrides={"initial.target_orientation": turned})
    history = softcapture_ros.plan_capture(scenario).plan.history()
    assert history.target_orientation[0] == pytest.approx(turned)
    assert history.orientation[0, 2] == pytest.approx(0)  # the smallest turn from +z has no z part


def test_a_floor_with_a_start_out_of_its_plane_is_refused():
    scenario = softcapture_ros.load_scenario("atmos")
    lifted = dataclasses.replace(scenario, initial=softcapture_ros.load_scenario().initial)
    for run in (softcapture_ros.plan_capture, softcapture_ros.fly):
        with pytest.raises(softcapture_ros.ScenarioError):
            run(lifted)
