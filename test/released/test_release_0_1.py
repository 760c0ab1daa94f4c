"""A program written against release 0.1.0."""

import pytest

import softcapture_ros


def test_a_program_written_against_its_python_api_still_runs():
    scenario = softcapture_ros.load_scenario(path="atmos", overrides={"planner.max_duration": 25})
    planned, flown = softcapture_ros.plan_capture(scenario), softcapture_ros.fly(scenario)
    assert 0 < planned.first_plan_time <= planned.planning_time
    assert (planned.plan.duration, planned.plan.delta_v) == pytest.approx((25, 0.105), rel=0.05)
    assert (flown.verdict.captured, flown.verdict.reason) == (True, "")
    assert (
        f"{flown.verdict.duration:.1f} s, Δv {flown.verdict.delta_v:.3f}" in flown.verdict.summary()
    )
    for history in (planned.plan.history(step=0.5), flown.history):
        names = "position", "velocity", "force", "orientation", "target_orientation"
        assert [getattr(history, n).shape for n in names] == [
            (len(history.time), width) for width in (3, 3, 3, 4, 4)
        ]
    with pytest.raises(softcapture_ros.ScenarioError) as bad:
        softcapture_ros.load_scenario(overrides={"chaser.mass": -1})
    with pytest.raises(softcapture_ros.NoPlanError) as refusal:
        softcapture_ros.plan_capture(softcapture_ros.load_scenario(None, {"chaser.max_range": 9}))
    assert (bad.value.key, refusal.value.limit) == ("chaser.mass", "range")
    assert isinstance(bad.value, softcapture_ros.SoftCaptureError)
