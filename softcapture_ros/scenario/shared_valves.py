"""PX4 makes force and torque with the same valves, and clips what they cannot give together."""

from __future__ import annotations

import dataclasses

from softcapture_ros.scenario.parameters import Scenario

_FOR_TURNING = 0.25  # of the valves, at least; a judgement, near the fifth that thrusters keep


def asked_of_px4(scenario: Scenario) -> tuple[float, float]:
    """Return the most force and torque that the limits allow on any axis, in N and N m."""
    chaser, planar = scenario.chaser, scenario.workspace.planar
    return (
        min(chaser.max_thrust, max(chaser.max_axis_thrust[: 3 - planar])),
        min(chaser.max_torque, max(chaser.max_axis_torque[2 * planar :])),
    )


def within_shared_valves(scenario: Scenario) -> Scenario:
    """Return it with limits whose shares of PX4's full scales add up to 1 at most."""
    adapter, chaser = scenario.adapter, scenario.chaser
    if adapter.stack != "px4" or chaser.thrusters:
        return scenario
    force, torque = asked_of_px4(scenario)
    pushing, turning = force / adapter.full_thrust, torque / adapter.full_torque
    if pushing + turning <= 1 + 1e-9 or max(pushing, turning) > 1:  # the adapter refuses the latter
        return scenario
    turning = min(turning, max(_FOR_TURNING, 1 - pushing))
    force, torque = (1 - turning) * adapter.full_thrust, turning * adapter.full_torque
    chaser = dataclasses.replace(
        chaser,
        max_axis_thrust=tuple(min(each, force) for each in chaser.max_axis_thrust),
        max_axis_torque=tuple(min(each, torque) for each in chaser.max_axis_torque),
    )
    return dataclasses.replace(scenario, chaser=chaser)
