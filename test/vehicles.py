"""Craft of very different sizes, for the tests of the plant, the filters and attitude control."""

import dataclasses
import itertools

import numpy as np

from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.maths.rotations import conjugate, multiply, to_rotvec
from softcapture_ros.maths.vectors import norm, unit
from softcapture_ros.scenario.parameters import Scenario


def edited(scenario, **groups):
    changes = {
        name: dataclasses.replace(getattr(scenario, name), **v) for name, v in groups.items()
    }
    return dataclasses.replace(scenario, **changes)


def angle(a, b):
    return float(norm(to_rotvec(multiply(conjugate(np.array(a)), np.array(b)))))


def odd_messages(seed):
    """Yield times and estimates: spells of one unlikely state, with gaps, bad values and stamps."""
    rng, now = np.random.default_rng(seed), 100.0
    for _ in range(20):
        vectors = rng.normal(size=(3, 3)) * 10.0 ** rng.uniform(-6, [[6], [3], [0.7]])
        covariances = [np.diag(10.0 ** rng.uniform(-20, 14, 3)) * rng.integers(2) for _ in range(4)]
        attitude, twist = (
            unit(rng.normal(size=4)),
            vectors[1:] if rng.random() < 0.8 else [None] * 2,
        )
        now += rng.choice([0.0, 1.0, 30.0])
        for _ in range(rng.integers(1, 40)):
            now += rng.choice([1e-6, 0.05, 0.2])
            stamp = rng.choice([now, now - 0.2, now + 0.3, 0.0, np.nan], p=[0.8, *[0.05] * 4])
            position = vectors[0] * rng.choice([1.0, -1.0, np.nan], p=[0.9, 0.05, 0.05])
            yield float(now), Estimate(float(stamp), position, attitude, *twist, *covariances)


def _cube(half):
    return tuple(c for corner in itertools.product((-half, half), repeat=3) for c in corner)


def _diagonal(*moments):
    return tuple(np.diag(moments).ravel().tolist())


PAPER = Scenario()
ROUGH = edited(PAPER, plant={"errors": "rough"})
ENVISAT_INERTIA = (17023.3, 397.1, -2171.4, 397.1, 124825.7, 344.2, -2171.4, 344.2, 129112.2)

_SMALL = {"hull_vertices": _cube(0.16), "capture_point": (0.25, 0.0, 0.0)}
FREE_FLYER = edited(
    PAPER,
    orbit={"enabled": False},
    chaser=_SMALL
    | {
        "mass": 9.584,
        "inertia": _diagonal(0.1534, 0.1427, 0.1623),
        "boresight": (1.0, 0.0, 0.0),
        "max_thrust": 0.168,
        "max_torque": 0.02,
        "max_slew_rate": 0.1745,
    },
    target=_SMALL | {"capture_axis": (1.0, 0.0, 0.0)},
    capture={"position_tolerance": 0.04, "velocity_tolerance": 0.01},
    initial={"chaser_position": (1.5, 0.5, 0.3), "chaser_velocity": (0.0, 0.0, 0.0)},
    plant={"chaser_position_noise": 0.002, "chaser_velocity_noise": 0.001},
)
PLATFORM = edited(
    FREE_FLYER,
    workspace={"planar": True},
    chaser={
        "mass": 17.8,
        "inertia": (0.25, 0.0, 0.02, 0.0, 0.25, 0.0, 0.02, 0.0, 0.315),
        "max_thrust": 4.25,
        "max_axis_thrust": (3.0, 3.0, 3.0),
        "max_torque": 0.72,
        "max_slew_rate": 0.3,
    },
    initial={"chaser_position": (1.5, 0.5, 0.0), "target_angular_velocity": (0.0, 0.0, 0.1)},
)
# Changes that make the shipped `lab_mission` quick to fly.
QUICK_MISSION = {
    "planner.max_duration": 30.0,
    "guidance.command_rate": 10.0,
    "attitude.command_rate": 10.0,
    "plant.step": 0.1,
    "mission.release_after": 2.0,
}
VEHICLES = {"paper": PAPER, "free flyer": FREE_FLYER, "platform": PLATFORM}


def corner_thrusters(half=1.1, force=22.0):
    """Return three thrusters at each corner of a cube, as a scenario file has them."""
    return {
        f"{'xyz'[axis]}{number}": {
            "position": [half * sign for sign in corner],
            "direction": [-corner[axis] * (k == axis) for k in range(3)],
            "force": force,
        }
        for number, corner in enumerate(itertools.product((1.0, -1.0), repeat=3))
        for axis in range(3)
    }


def scattered_thrusters(seed, count=24):
    """Return unequal thrusters, anywhere and any way round."""
    rng = np.random.default_rng(seed)
    return {
        f"t{k:02}": {
            "position": rng.uniform(-1, 1, 3).tolist(),
            "direction": rng.normal(size=3).tolist(),
            "force": rng.uniform(10, 40),
        }
        for k in range(count)
    }


def on_camera(scenario, **plant):
    """Return the scenario with the preset's camera, which states no covariance."""
    plant = {"errors": "camera", "send_covariance": False} | plant
    return edited(scenario, rig={"target_input": "relative_pose"}, plant=plant)
