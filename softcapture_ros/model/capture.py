"""How far a state is from a capture."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import multiply, rotate, to_matrix
from softcapture_ros.maths.vectors import angle_between, apply, cross, dot, norm
from softcapture_ros.model.history import History
from softcapture_ros.model.pointing import nearest_turn, roll_between
from softcapture_ros.scenario.parameters import Capture, Scenario


class CaptureErrors(NamedTuple):
    """One value per row of a history."""

    miss: Array  # m between the capture points
    slip: Array  # m/s between them, less the commanded closing speed
    corridor: Array  # rad from the port's axis to the chaser's centre
    roll: Array  # rad; zero unless roll is to be aligned
    roll_rate: Array  # rad/s; likewise

    def within(self, capture: Capture) -> Array:
        """Return whether each row is a capture."""
        result: Array = (
            (self.miss <= capture.position_tolerance)
            & (self.slip <= capture.velocity_tolerance)
            & (self.roll <= capture.roll_tolerance)
            & (self.roll_rate <= capture.roll_rate_tolerance)
        )
        return result


def capture_errors(scenario: Scenario, history: History) -> CaptureErrors:
    """Measure each row against the capture criteria. One state, unstacked, works too."""
    geometry, capture = geometry_of(scenario), scenario.capture
    target = to_matrix(history.target_to_hill)
    port, axis = apply(target, geometry.port), apply(target, geometry.capture_axis)
    arm = rotate(history.chaser_to_hill, geometry.arm)
    slip = history.velocity + cross(history.chaser_rate, arm) - cross(history.target_rate, port)
    from_port = history.position - port
    roll = roll_rate = np.zeros(port.shape[:-1])
    if capture.align_roll:
        mated = multiply(history.target_to_hill, geometry.chaser_to_target)
        angle = roll_between(mated, history.chaser_to_hill, geometry.boresight)
        roll = np.abs(nearest_turn(angle, capture.roll_symmetry))
        roll_rate = np.abs(dot(history.chaser_rate - history.target_rate, axis))
    return CaptureErrors(
        miss=norm(from_port + arm),
        slip=norm(slip + capture.closing_speed * axis),
        corridor=angle_between(from_port, axis),
        roll=roll,
        roll_rate=roll_rate,
    )
