"""The example for the Basilisk bridge, on Basilisk, with a handler that holds fixed commands."""

import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from softcapture_ros import load_scenario
from softcapture_ros.scenario.files import flatten, save_scenario

pytestmark = pytest.mark.slow


def test_the_tenth_force_drives_motor10_and_the_wheels_act_too(tmp_path, monkeypatch):
    messaging = pytest.importorskip("Basilisk.architecture.messaging")
    from Basilisk.architecture.sysModel import SysModel

    crafts = {name: SimpleNamespace() for name in ("bskSat0", "bskSat1")}
    commands = {"thr_array_cmd_force": ("thrForce", [0] * 9 + [1.0] + [0] * 26)}
    commands["cmd_torque"] = "torqueRequestBody", [0, 0, 0.001]

    class Handler(SysModel):
        bskSat0, bskSat1 = crafts.values()  # noqa: N815

        def __init__(self, **_):
            super().__init__()

        def add_ros_subscriber(self, kind, name, topic, craft):
            setattr(payload := getattr(messaging, kind)(), *commands[topic])
            setattr(crafts[craft], name, getattr(messaging, kind[:-7])().write(payload))

        def add_ros_publisher(self, kind, name, _, craft):
            setattr(crafts[craft], name, getattr(messaging, f"{kind[:-7]}Reader")())

    values = {"chaser.wheels": True, "orbit.enabled": False, "plant.time_limit": 2.0}
    values |= {"chaser.pulse_period": 0.1, "initial.chaser_orientation": [0, 0, 0, 1]}
    for k, direction in enumerate(np.vstack([np.eye(3), -np.eye(3)] * 2), 1):
        thruster = {"position": [0, 0, 0], "direction": direction.tolist(), "force": 1.0}
        values[f"chaser.thrusters.motor{k}"] = thruster
    save_scenario(scenario := load_scenario(None, values), tmp_path / "a.yaml")
    assert flatten(scenario)["chaser.thrusters.motor10.direction"] == [-1, 0, 0]
    monkeypatch.setitem(sys.modules, "bsk_ros2_bridge", SimpleNamespace(RosBridgeHandler=Handler))
    example = runpy.run_path(Path(__file__).parents[2] / "examples/basilisk_bridge.py")
    example["main"](str(tmp_path / "a.yaml"), "100")

    state = crafts["bskSat0"].states()
    gained = np.subtract(state.v_CN_N, scenario.initial.chaser_velocity) * scenario.chaser.mass
    assert gained == pytest.approx([-1.95, 0, 0], abs=0.21)  # firing begins two periods late
    assert state.omega_BN_B[2] * scenario.chaser.inertia[8] == pytest.approx(0.00195, rel=0.05)
