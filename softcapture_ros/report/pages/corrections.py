"""What the SCP corrections did to a plan, as histories to draw."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.guidance.modes import Mode, ModeChange
from softcapture_ros.maths.rotations import to_matrix, to_xyzw
from softcapture_ros.model.history import History
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.model.sun import sun_in_hill
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.planner import plan_capture
from softcapture_ros.scenario.parameters import Initial, Scenario, Sun

_ROWS = 1500


def solves(iterates: Sequence[Plan], start: float = 0.0) -> list[History]:
    """Return each solve's history, with `start` seconds added to its times."""
    histories = [plan.history(plan.duration / _ROWS) for plan in iterates]
    return [dataclasses.replace(history, time=history.time + start) for history in histories]


def solves_again(
    scenario: Scenario, history: History, changes: Sequence[ModeChange]
) -> list[History]:
    """Plan again from where a flight's last approach began, since guidance keeps no iterates.

    Returns nothing if there was no approach, or if there is no plan from that state.
    """
    began = [change.time for change in changes if change.mode is Mode.APPROACH]
    if not began:
        return []
    row = min(int(history.time.searchsorted(began[-1])), len(history.time) - 1)
    time, start = float(history.time[row]), scenario.initial
    inertial_rate = history.target_rate[row] + (0.0, 0.0, mean_motion(scenario.orbit))
    initial = Initial(
        chaser_position=tuple(history.position[row].tolist()),
        chaser_velocity=tuple(history.velocity[row].tolist()),
        chaser_orientation=tuple(to_xyzw(history.chaser_to_hill[row]).tolist()),
        target_position=tuple(
            x + v * time for x, v in zip(start.target_position, start.target_velocity, strict=True)
        ),
        target_velocity=start.target_velocity,
        target_orientation=tuple(to_xyzw(history.target_to_hill[row]).tolist()),
        target_angular_velocity=tuple(
            (inertial_rate @ to_matrix(history.target_to_hill[row])).tolist()
        ),
    )
    sun = Sun(tuple(sun_in_hill(scenario, time).tolist())) if scenario.sun.direction else Sun()
    try:
        later = dataclasses.replace(scenario, initial=initial, sun=sun)
        return solves(plan_capture(later).iterates, time)
    except SoftCaptureError:
        return []
