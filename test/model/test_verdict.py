import dataclasses

import numpy as np
import pytest
from vehicles import PAPER, edited

from softcapture_ros.maths.rotations import from_rotvec, multiply
from softcapture_ros.model.history import History
from softcapture_ros.model.limit_words import words_for
from softcapture_ros.model.verdict import judge


def approach():
    """Straight down the axis of a still target, ending 0.1 m short of the port."""
    time = np.linspace(0.0, 10.0, 101)
    still = np.zeros((len(time), 3))
    return History(
        time=time,
        position=np.outer(2.8 + 0.02 * (10 - time), [0, 0, 1]),
        velocity=still + np.array([0, 0, -0.02]),
        force=still + np.array([30.0, -15.0, 0]),
        chaser_to_hill=np.tile([0.0, 1.0, 0.0, 0.0], (len(time), 1)),
        chaser_rate=still,
        target_to_hill=np.tile([1.0, 0.0, 0.0, 0.0], (len(time), 1)),
        target_rate=still,
    )


def altered(row, **values):
    history = approach()
    columns = {name: getattr(history, name).copy() for name in values}
    for name, value in values.items():
        columns[name][row] = value
    return dataclasses.replace(history, **columns)


def tilted(rotvec):
    return multiply(from_rotvec(np.array(rotvec)), np.array([0.0, 1.0, 0.0, 0.0]))


def broken(scenario, history):
    verdict = judge(scenario, history)
    assert verdict.captured == (not verdict.reason)
    assert all(limit.name in verdict.reason for limit in verdict.broken)
    return [limit.name for limit in verdict.broken]


def test_a_good_capture_has_its_figures():
    verdict = judge(PAPER, approach())
    flown = {limit.name: limit.flown for limit in verdict.limits}
    assert verdict.captured
    assert (verdict.duration, verdict.delta_v) == pytest.approx((10.0, 45 * 10 / 1500))
    assert (flown["miss"], flown["slip"]) == pytest.approx((0.1, 0.02))
    assert flown["inflation"] == pytest.approx(2.8 / 2.4099)
    headline, *lines = verdict.summary().splitlines()
    assert headline.startswith("captured")
    assert lines[0].endswith("  distance between the capture points")
    assert all(words_for(limit.name).meaning for limit in verdict.limits)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("thrust", {"force": (80, 0, 61)}),
        ("thrust", {"force": (np.nan, 0, 0)}),
        ("speed", {"velocity": (1.51, 0, 0)}),
        ("slew", {"chaser_rate": (0, 0, 0.201)}),
        ("pointing", {"chaser_to_hill": tilted([0.0, 0.09, 0.0])}),
        ("inflation", {"position": (0, 0, 2.4)}),
        ("range", {"position": (0, 0, 101)}),
    ],
)
def test_one_bad_row_breaks_its_limit_alone(name, values):
    assert broken(PAPER, altered(30, **values)) == [name]


def test_the_corridor_counts_only_for_its_duration():
    aside = {"position": (8.0, 0, 8.0), "chaser_to_hill": tilted([0.0, np.pi / 4, 0.0])}
    assert broken(PAPER, altered(59, **aside)) == []
    assert broken(PAPER, altered(60, **aside)) == ["corridor"]


def test_pointing_counts_from_when_the_target_is_first_acquired():
    assert broken(PAPER, altered(slice(0, 20), chaser_to_hill=tilted([0.0, 0.1, 0.0]))) == []


def test_axis_thrust_is_judged_in_body_axes():
    scenario = edited(PAPER, chaser={"max_axis_thrust": (35.0, 20.0, 20.0)})
    assert broken(scenario, approach()) == []
    assert broken(scenario, altered(30, chaser_to_hill=tilted([0, 0, np.pi / 2]))) == ["thrust y"]


def test_the_workspace_is_in_the_world_frame():
    scenario = edited(PAPER, workspace={"lower": (-1.0, -1.0, 0.0), "upper": (1.0, 1.0, 4.0)})
    assert broken(scenario, approach()) == []
    drifting = edited(scenario, initial={"target_velocity": (0.11, 0.0, 0.0)})
    assert broken(drifting, approach()) == ["workspace margin"]


def test_roll_decides_a_capture_only_when_it_is_to_be_aligned():
    aligned = edited(PAPER, capture={"align_roll": True})
    histories = [altered(slice(None), chaser_to_hill=tilted([0, 0, a])) for a in (0.0, np.pi)]
    assert [judge(PAPER, history).captured for history in histories] == [True, True]
    assert sorted(judge(aligned, history).captured for history in histories) == [False, True]


def test_an_end_without_a_capture_says_why():
    history = altered(-1, velocity=(0, 0, -0.04))
    assert "0.04 m/s" in judge(PAPER, history).reason
    verdict = judge(PAPER, history, "gave up")
    assert (verdict.captured, verdict.reason, verdict.broken) == (False, "gave up", ())
    assert "captured" not in verdict.summary()


def test_the_plume_is_judged_only_when_on_and_only_where_it_is_harmful():
    on, braking = edited(PAPER, plume={"enabled": True}), altered(30, force=(0, 0, 11.0))
    assert broken(PAPER, braking) == broken(on, approach()) == []
    assert broken(on, altered(30, force=(0, 0, 9.0))) == []
    assert broken(on, altered(30, force=(0, 0, -50.0))) == []
    assert [(limit.name, limit.flown) for limit in judge(on, braking).broken] == [
        ("plume", pytest.approx(0.1))
    ]


@pytest.mark.parametrize(("speed", "names"), [(0.0, []), (0.1, ["passive safety"])])
def test_passive_safety_is_judged_until_shortly_before_the_capture(speed, names):
    on = edited(PAPER, passive_safety={"enabled": True, "until": 8.0})
    history = altered(slice(0, 21), position=(0, 0, 20.0), velocity=(0, 0, 0))
    history.velocity[10] = 0, 0, -speed
    assert broken(PAPER, history) == []
    assert broken(on, history) == names


def test_a_dwell_counts_from_the_last_break():
    scenario = edited(PAPER, capture={"dwell": 3.0})
    assert judge(scenario, altered(69, velocity=[0, 0.1, 0])).captured
    verdict = judge(scenario, altered(70, velocity=[0, 0.1, 0]))
    assert not verdict.captured
    assert "in tolerance for 2.9 s of the 3 s needed" in verdict.reason


@pytest.mark.parametrize(
    ("tolerance", "change", "words"),
    [
        ("tilt_tolerance", {"chaser_to_hill": tilted([0.0, 0.012, 0.0])}, "a tilt of 0.012 rad"),
        ("tilt_rate_tolerance", {"chaser_rate": [0.012, 0, 0.1]}, "a tilt rate of 0.012 rad/s"),
    ],
)
def test_tilt_and_its_rate_are_judged_only_where_they_have_a_tolerance(tolerance, change, words):
    history = altered(-1, **change)
    assert judge(PAPER, history).captured
    assert judge(edited(PAPER, capture={tolerance: 0.013}), history).captured
    assert words in judge(edited(PAPER, capture={tolerance: 0.011}), history).reason
