"""Each fault of the plant does what the manual says, when it says."""

import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest
from vehicles import PAPER, edited

from softcapture_ros.maths.scalar import conjugate, rotate
from softcapture_ros.scenario.parameters import ALL_FAULTS, FAULTS
from softcapture_ros.sim.plant import Plant

MOVING = edited(
    PAPER,
    orbit={"enabled": False},
    initial={"target_position": (1.0, 2.0, 3.0), "target_velocity": (0.01, 0.0, 0.0)},
)
FORCE, TORQUE = np.array([30.0, -20.0, 10.0]), np.array([0.5, 0.3, -0.4])


def steps(seconds=3.0, **settings):
    """Yield the plant after each step under steady commands in body axes."""
    plant = Plant(edited(MOVING, plant=settings))
    while plant.time < seconds - 1e-9:
        plant.command_force(FORCE.tolist(), True)
        plant.command_torque(TORQUE.tolist())
        plant.step()
        yield plant


def outputs(plant):
    return repr([plant.latched, *(each and dataclasses.astuple(each) for each in plant.measure())])


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_changes_nothing_before_its_onset_and_something_after(fault):
    pairs = zip(steps(2.0), steps(2.0, fault=fault, fault_time=1.0), strict=True)
    changed = [sound.time for sound, faulty in pairs if outputs(sound) != outputs(faulty)]
    assert 1.0 - 1e-9 <= changed[0] <= 1.06


@pytest.mark.parametrize(("fault", "gain"), [("dead", 0.0), ("weak", 0.4), ("reversed", -1.0)])
def test_an_actuators_fault_scales_one_body_axis(fault, gain):
    (plant,) = steps(0.05, fault=f"thrust_{fault}", fault_axis="y")
    start = next(steps(0.05)).history().chaser_to_hill[0]
    assert rotate(conjugate(start), plant.history().force[0]) == pytest.approx(FORCE * (1, gain, 1))


def test_a_frozen_pose_has_fresh_stamps_and_thaws_after_its_duration():
    flight = steps(fault="chaser_frozen", fault_time=1.0, fault_duration=1.0)
    heard = [plant.measure()[0] for plant in flight]
    assert np.diff([each.stamp for each in heard]) == pytest.approx(0.05)
    assert len({tuple(each.position) for each in heard}) == len(heard) - 20


def test_a_fault_waits_for_its_range():
    *_, far = steps(fault="false_latch", fault_range=5.0)
    *_, near = steps(fault="false_latch", fault_range=500.0)
    assert (far.latched, near.latched) == (False, True)


def test_the_manual_lists_exactly_the_faults():
    page = (Path(__file__).parents[2] / "docs" / "simulation.md").read_text(encoding="utf-8")
    table = page.split("| `plant.fault` |")[1].split("\n\n")[0]
    kinds = {"CRAFT": ("chaser", "target"), "PART": ("thrust", "torque")}
    listed = [
        name.replace(prefix, each)
        for name, prefix in re.findall(r"^\| `((CRAFT|PART|)\w+)`", table, re.MULTILINE)
        for each in kinds.get(prefix, [""])
    ]
    assert sorted(listed) == sorted(ALL_FAULTS)
