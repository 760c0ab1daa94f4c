"""A Basilisk scenario round DISCOWER's bridge handler: a chaser, and a target that tumbles.

    python basilisk_bridge.py SCENARIO [SPEED]

Both craft and their start come from one of our scenario files. It ends with 0 once the capture
points are within their tolerances by Basilisk's own states, and with 1 if time runs out.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
from Basilisk.fswAlgorithms.thrFiringRemainder import thrFiringRemainder
from Basilisk.simulation import extForceTorque, gravityEffector, simSynch, spacecraft
from Basilisk.simulation.thrusterDynamicEffector import ThrusterDynamicEffector
from Basilisk.utilities.simIncludeThruster import thrusterFactory
from Basilisk.utilities.SimulationBaseClass import SimBaseClass
from bsk_ros2_bridge import RosBridgeHandler
from scipy.spatial.transform import Rotation

from softcapture_ros import load_scenario

MU = 3.986004418e14  # m³/s²
SECOND = 10**9
DYNAMICS_STEP, BRIDGE_STEP = SECOND // 500, SECOND // 20  # the first must resolve a pulse


def make_craft(scenario: Any) -> tuple[Any, Any]:
    """Return the chaser and the target. At first the inertial axes are the Hill frame's."""
    start, radius = scenario.initial, scenario.orbit.semi_major_axis
    spin = np.array([0, 0, np.sqrt(MU / radius**3)]) * scenario.orbit.enabled
    origin = np.array([radius, 0, 0]) if scenario.orbit.enabled else start.target_position
    earth = gravityEffector.GravBodyData()
    earth.planetName, earth.mu, earth.isCentralBody = "earth", MU, True

    def craft(body: Any, offset: Any, velocity: Any, attitude: Rotation, rate: Any) -> Any:
        made, position = spacecraft.Spacecraft(), np.add(origin, offset)
        made.hub.mHub = scenario.chaser.mass
        made.hub.IHubPntBc_B = np.reshape(body.inertia, (3, 3)).tolist()
        made.hub.r_CN_NInit, made.hub.v_CN_NInit = position, np.cross(spin, position) + velocity
        made.hub.sigma_BNInit, made.hub.omega_BN_BInit = attitude.as_mrp(), list(rate)
        if scenario.orbit.enabled:
            made.gravField.addGravBody(earth)
        return made

    offset, tumbling = start.chaser_position, Rotation.from_quat(start.target_orientation)
    turned, rest = Rotation.from_quat(start.chaser_orientation or [0, 0, 0, 1]), [0.0] * 3
    return (
        craft(scenario.chaser, offset, start.chaser_velocity, turned, rest),
        craft(scenario.target, rest, rest, tumbling, start.target_angular_velocity),
    )


def push_with_wrench(simulation: Any, bridge: Any, chaser: Any, has_force: bool) -> None:
    """Have the chaser take a torque in its own axes, and perhaps a force."""
    effector = extForceTorque.ExtForceTorque()
    bridge.add_ros_subscriber("CmdTorqueBodyMsgPayload", "torque", "cmd_torque", "bskSat0")
    effector.cmdTorqueInMsg.subscribeTo(bridge.bskSat0.torque)
    if has_force:
        bridge.add_ros_subscriber("CmdForceBodyMsgPayload", "force", "cmd_force", "bskSat0")
        effector.cmdForceBodyInMsg.subscribeTo(bridge.bskSat0.force)
    chaser.addDynamicEffector(effector)
    simulation.AddModelToTask("dynamics", effector)


def push_with_thrusters(simulation: Any, bridge: Any, chaser: Any, described: Any) -> Any:
    """Have the chaser take a mean force for each thruster. Keep what this returns alive."""
    effector, firing = ThrusterDynamicEffector(), thrFiringRemainder()
    factory = thrusterFactory()
    for each in described.thrusters:  # in the adapter's order
        place = list(each.position), list(each.direction)
        factory.create("Blank_Thruster", *place, MaxThrust=each.force, MinOnTime=0.0)
    factory.addToSpacecraft("thrusters", effector, chaser)
    layout_message = factory.getConfigMessage()
    bridge.add_ros_subscriber(
        "THRArrayCmdForceMsgPayload", "forces", "thr_array_cmd_force", "bskSat0"
    )
    firing.thrMinFireTime = 0.99 * described.min_on_time
    firing.thrConfInMsg.subscribeTo(layout_message)
    firing.thrForceInMsg.subscribeTo(bridge.bskSat0.forces)
    effector.cmdsInMsg.subscribeTo(firing.onTimeOutMsg)
    simulation.AddModelToTask("pulses", firing)
    simulation.AddModelToTask("dynamics", effector)
    return layout_message


def capture_point(craft: Any, body: Any) -> np.ndarray:
    """Return its inertial position and velocity."""
    state, arm = craft.scStateOutMsg.read(), body.capture_point
    swing = Rotation.from_mrp(state.sigma_BN).apply([arm, np.cross(state.omega_BN_B, arm)])
    return np.array([state.r_CN_N, state.v_CN_N]) + swing


def main(file: str, speed: str = "1") -> int:
    """Fly, at `speed` simulated seconds a second."""
    scenario, simulation, clock = load_scenario(file), SimBaseClass(), simSynch.ClockSynch()
    process, pulse = simulation.CreateNewProcess("flight"), scenario.chaser.pulse_period
    steps = {"bridge": BRIDGE_STEP, "pulses": round(pulse * SECOND) or BRIDGE_STEP}
    for task, step in {"dynamics": DYNAMICS_STEP, **steps}.items():
        process.addTask(simulation.CreateNewTask(task, step))
    clock.accelFactor = float(speed)
    bridge = RosBridgeHandler(accelFactor=float(speed), requireBridge=True, clockSync=clock)
    chaser, target = make_craft(scenario)
    if scenario.chaser.thrusters:
        _layout = push_with_thrusters(simulation, bridge, chaser, scenario.chaser)
    if scenario.chaser.wheels or not scenario.chaser.thrusters:
        push_with_wrench(simulation, bridge, chaser, has_force=not scenario.chaser.thrusters)
    for name, craft in (("bskSat0", chaser), ("bskSat1", target)):
        bridge.add_ros_publisher("SCStatesMsgPayload", "states", "sc_states", name)
        getattr(bridge, name).states.subscribeTo(craft.scStateOutMsg)
        simulation.AddModelToTask("dynamics", craft)
    simulation.AddModelToTask("bridge", clock)
    simulation.AddModelToTask("bridge", bridge)
    simulation.InitializeSimulation()

    capture, limit = scenario.capture, scenario.plant.time_limit or 3600.0
    for now in range(0, round(limit * SECOND), BRIDGE_STEP):
        simulation.ConfigureStopTime(now)
        simulation.ExecuteSimulation()
        apart = capture_point(chaser, scenario.chaser) - capture_point(target, scenario.target)
        miss, slip = np.linalg.norm(apart, axis=1)
        if miss <= capture.position_tolerance and slip <= capture.velocity_tolerance:
            print(f"captured after {now / SECOND:.1f} s: miss {miss:.3f} m, slip {slip:.4f} m/s")
            return 0
    print(f"no capture within {limit:g} s")
    return 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
