"""Which convention a twist is in: the one whose integral follows the poses."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from softcapture_ros.estimation.inputs.records import Craft
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import conjugate, multiply, rotate, to_rotvec
from softcapture_ros.maths.vectors import unit
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.rig.conventions import Reading
from softcapture_ros.rig.diagnosis.observation import Remark, fault
from softcapture_ros.scenario.parameters import Scenario

_LEAST_MESSAGES = 8
_LONGEST_STEP = 0.5  # s
_CLEARLY = 4.0  # times the better fit's error, and the noise, by which the worse one must miss
_RESOLUTION = 5e-4  # m or rad
_BIAS = 0.015  # m/s or rad/s; a twist that fits no convention is a fault if it is further off
_SHORT_CHECK = 5.0  # s
_WORLD_RATE = "rotate it into body axes at the publisher; no parameter does that"


@dataclass(frozen=True)
class _Way:
    """One way to read a twist: the world-axes rates that it gives, and what to do if it is so."""

    rates: Array
    fix: str


def twist_faults(
    scenario: Scenario, craft: Craft, topic: str, times: Array, readings: Sequence[Reading]
) -> Iterator[Remark]:
    """Judge both twists of an odometry topic. `times` must increase."""
    if len(readings) < _LEAST_MESSAGES:
        yield Remark("note", "twist", f"{topic}: too few messages to test its twist")
        return
    rig = scenario.rig
    to_world = unit(np.array([reading.body_to_world for reading in readings]))
    linear = np.array([reading.linear for reading in readings])
    angular = np.array([reading.angular for reading in readings])
    moves = np.diff([reading.position for reading in readings], axis=0)
    turns = to_rotvec(multiply(to_world[1:], conjugate(to_world[:-1])))

    ways = {
        f"in {axes} axes": _Way(rates, f"set rig.linear_twist to {axes}")
        for axes, rates in (("body", rotate(to_world, linear)), ("world", linear))
    }
    stated = f"in {rig.linear_twist} axes"
    finding = _judge(f"{topic}: the linear twist", times, moves, ways, stated, "move")
    # A target may rightly stay where it is, and with a camera the linear twist is not read.
    if not rig.is_relative and (craft == "chaser" or finding.level != "note"):
        yield finding

    frame_rate = np.array([0.0, 0.0, mean_motion(scenario.orbit)])
    offset = frame_rate * (rig.angular_twist == "inertial")
    in_world = rotate(to_world, angular)
    ways = {
        "in body axes": _Way(in_world - offset, ""),
        "in world axes": _Way(angular - offset, _WORLD_RATE),
        "in degrees per second": _Way(np.radians(in_world) - offset, "publish rad/s"),
        "the reverse of the turning": _Way(
            -angular - offset, "publish the quaternion that turns body axes into world axes"
        ),
    }
    if scenario.workspace.planar:  # body and world share the only axis
        del ways["in world axes"]
    finding = _judge(f"{topic}: the angular twist", times, turns, ways, "in body axes", "turn")
    if scenario.orbit.enabled:
        ways = {
            name: _Way(rates, f"set rig.angular_twist to {name}")
            for name, rates in (("relative", in_world), ("inertial", in_world - frame_rate))
        }
        rate = _judge(f"{topic}: the angular twist", times, turns, ways, rig.angular_twist, "turn")
        if rate.fix in (way.fix for way in ways.values()):  # at rest, degrees would fit as well
            finding = rate
    yield finding


def _judge(
    what: str, times: Array, steps: Array, ways: Mapping[str, _Way], stated: str, verb: str
) -> Remark:
    """Compare the steps between poses with each way of reading the twist."""
    periods = np.diff(times)[:, None]
    kept = periods <= _LONGEST_STEP
    errors = {
        name: kept * (steps - periods * (way.rates[1:] + way.rates[:-1]) / 2)
        for name, way in ways.items()
    }
    misses = {name: _wander(error) for name, error in errors.items()}
    best = min(misses, key=misses.__getitem__)
    noise = math.sqrt(errors[best].var(axis=0).sum() / 2)
    clear = max(_CLEARLY * misses[best], _CLEARLY * noise, _RESOLUTION)
    bias = _BIAS * max(float(periods.sum()), _SHORT_CHECK) / math.sqrt(12)  # a ramp's wander
    if misses[best] > max(_wander(kept * steps) / 3, _CLEARLY * noise, bias):
        fix = "fill it in, in SI units, and check that the quaternion is x y z w"
        return fault("twist", f"{what} does not match the poses under any convention", fix)
    if misses[stated] > clear:
        return fault("twist", f"{what} is {best}, not {stated}", ways[best].fix)
    if all(miss > clear for name, miss in misses.items() if name != stated):
        return Remark("ok", "twist", f"{what} is {stated}")
    fix = f"{verb} the craft while checking, with its axes askew to the world's"
    return Remark("note", "twist", f"{what} could not be told from the poses", fix)


def _wander(steps: Array) -> float:
    """Return the RMS distance from its mean of the path that these steps make."""
    path = np.cumsum(np.vstack([np.zeros(3), steps]), axis=0)
    return math.sqrt(path.var(axis=0).sum())
