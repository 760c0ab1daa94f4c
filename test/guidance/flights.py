"""Flights for the tests of guidance, which fork them at chosen times to go."""

import copy
import dataclasses
import functools
import math
import re
from pathlib import Path

import numpy as np
import yaml
from vehicles import PAPER, edited

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.model.capture import Dwell
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.sim.flight import Flight

NEAR = edited(
    PAPER,
    initial={"chaser_position": (-3.0, 6.0, 14.0)},
    planner={"max_duration": 80.0},
    guidance={"command_rate": 10.0, "max_attempts": 2},
    attitude={"command_rate": 10.0},
    plant={"step": 0.1, "errors": "rough"},
)
LAB = load_scenario("atmos", {"planner.max_duration": 30.0, "guidance.max_wait": 20.0})
# A stuck valve turns this platform by a tenth of a radian before it can be known.
VALVES = load_scenario(
    "atmos_valves", {"planner.max_duration": 30.0, "chaser.max_pointing_error": 0.3}
)
KEEP_OUT = geometry_of(PAPER).keep_out_radius


def on_a_tag(keys=()):
    """Return the rig of the manual's page on AprilTags, which has no latch signal."""
    manual = (Path(__file__).parents[2] / "docs/bring-up.md").read_text(encoding="utf-8")
    rig = yaml.safe_load(re.search(r"## An AprilTag.*?```yaml\n(.*?)```", manual, re.DOTALL)[1])
    poses = {"plant.pose_period": 0.1, "plant.pose_delay": 0.1, "plant.latch": False}
    return load_scenario("atmos", rig | poses | {"planner.max_duration": 30.0} | dict(keys))


def run(flight, until=lambda flight: False):
    while not (flight.finished or until(flight)):
        flight.step()
    return flight


def to_go(flight):
    plan = flight.guidance.plan
    return plan.capture_time - flight.plant.time if plan and plan.captures else math.inf


@functools.cache
def _flown_to(seconds, scenario):
    earlier = Flight(scenario) if seconds >= 60 else at(60, scenario)
    return run(earlier, lambda flight: to_go(flight) <= seconds)


def at(seconds, scenario=NEAR):
    return copy.deepcopy(_flown_to(seconds, scenario))


def run_for(flight, seconds):
    """Go on, even past the end of the flight."""
    for _ in range(round(seconds / flight.plant.scenario.plant.step)):
        flight.step()
    return flight


def strike(flight, fault, **settings):
    """Give the plant a fault from now on."""
    plant = flight.plant
    settings = {f"fault_{name}": value for name, value in settings.items()}
    scenario = edited(plant.scenario, plant={"fault": fault, "fault_time": plant.time, **settings})
    plant.fault._settings = scenario.plant
    return flight


def fail(flight, kind, name):
    flight.plant.actuators.thrusters.victim = name
    return strike(flight, f"thruster_{kind}")


def never_latching(flight):
    """Keep the plant looking for contact, whatever tolerances are met."""
    plant = flight.plant
    plant._recorder._dwell = Dwell(dataclasses.replace(plant.scenario.capture, dwell=math.inf))
    return flight


def tamper(flight, change):
    """Pass the chaser's and the target's estimates through `change(time, chaser, target)`."""
    measure = flight.plant.measure
    flight.plant.measure = lambda: change(flight.plant.time, *measure())
    return flight


def modes(flight):
    return [change.mode.name for change in flight.changes]


def cause(flight, mode):
    return next(change.cause for change in flight.changes if change.mode is mode)


def code(flight, mode):
    """Return the code of the fault or hazard on which a mode was first entered."""
    return next(change.code for change in flight.changes if change.mode is mode)


def standing(flight):
    return {fault.code.name for fault in flight.guidance.faults}


def warned(flight, words):
    return any(words in text for _, text in flight.warnings)


def assert_unharmed(flight):
    result = flight.result()
    harms = {"inflation", "speed", "slew", "workspace margin"}
    assert not harms & {limit.name for limit in result.verdict.broken}, result.changes
    assert not result.false_claim


def assert_ends_clear(flight):
    result = flight.result()
    assert result.verdict.broken == ()
    assert np.linalg.norm(result.history.position[-1]) > KEEP_OUT


@functools.cache
def _flown_into(mode, scenario):
    return run(Flight(scenario), lambda flight: flight.guidance.mode is mode)


def entering(mode, scenario):
    """Return a flight that has just come into a mode."""
    return copy.deepcopy(_flown_into(mode, scenario))
