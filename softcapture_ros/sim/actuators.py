"""From commands to the force and torque that the chaser really gets."""

from __future__ import annotations

import math
from collections import deque

from softcapture_ros.estimation.command_log import COMMAND_LIFE
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import (
    ZERO,
    Floats,
    Vector,
    add,
    cross,
    from_rotvec,
    rotate,
    scaled,
    share_within,
    unrotate,
)
from softcapture_ros.model.verdict import Limit
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.faults import Fault
from softcapture_ros.sim.imperfections import errors_of, generator
from softcapture_ros.sim.thrusters import Thrusters

_ROUNDING = 1e-9  # s


class _Channel:
    """Holds the newest command that has arrived, until it times out."""

    def __init__(self, delay: float) -> None:
        self.peak = 0.0
        self._delay = delay
        self._queue: deque[tuple[float, Vector, bool]] = deque([(-math.inf, ZERO, True)])

    def send(self, now: float, command: Floats | Array, in_body: bool) -> None:
        x, y, z = map(float, command)
        size = math.hypot(x, y, z)
        usable = math.isfinite(size)
        self.peak = max(self.peak, size if usable else math.inf)
        self._queue.append((now + self._delay, (x, y, z) if usable else ZERO, in_body))

    def held(self, now: float) -> tuple[Vector, bool]:
        queue = self._queue
        while len(queue) > 1 and queue[1][0] <= now + _ROUNDING:
            queue.popleft()
        since, command, in_body = queue[0]
        return command if now - since < COMMAND_LIFE - _ROUNDING else ZERO, in_body


class Actuators:
    """Force and torque, smooth or from `thrusters`, with their limits, errors and time-out."""

    def __init__(self, scenario: Scenario, fault: Fault) -> None:
        self._fault, self._geometry = fault, geometry_of(scenario)
        errors, rng = errors_of(scenario), generator(scenario, "thrust")
        self._chaser, self._planar = scenario.chaser, scenario.workspace.planar
        self.force, self.torque = _Channel(errors.command_delay), _Channel(errors.command_delay)
        self.thrust_scale = 1 + errors.thrust_error * rng.uniform(-1, 1)
        x, y, z = rng.normal(size=3).tolist()
        axis = (0.0, 0.0, z) if self._planar else (x, y, z)
        self._misalignment = from_rotvec(axis, errors.thrust_misalignment / math.hypot(*axis))
        self.thrusters = Thrusters(scenario, fault) if self._chaser.thrusters else None
        x, y, z = generator(scenario, "balance").normal(size=3).tolist()
        centre = x, y, 0.0 if self._planar else z
        self._centre = scaled(centre, errors.balance_error / math.hypot(*centre))  # of mass
        self._least_force = self._chaser.min_impulse * scenario.guidance.command_rate

    def force_in_hill(self, now: float, chaser_to_hill: Floats) -> Vector:
        """Return the force delivered from now on, in N."""
        force = self._force_in_body(now, chaser_to_hill)
        if force == ZERO:
            return ZERO
        x, y, z = rotate(chaser_to_hill, force)
        return x, y, 0.0 if self._planar else z

    def torque_in_body(self, now: float, chaser_to_hill: Floats) -> Vector:
        """Return the torque delivered from now on, in N m."""
        torque, in_body = self.torque.held(now)
        if not in_body:
            torque = unrotate(chaser_to_hill, torque)
        torque = scaled(
            torque, share_within(torque, self._chaser.max_torque, self._chaser.max_axis_torque)
        )
        if self.thrusters:
            torque = add(self.thrusters.wrench[3:], torque, self._chaser.wheels)
        x, y, z = self._fault.delivered("torque", torque, self._geometry.guaranteed_torque)
        torque = x, y, z
        if any(self._centre):
            torque = add(torque, cross(self._force_in_body(now, chaser_to_hill), self._centre))
        if self._planar:
            return unrotate(chaser_to_hill, (0.0, 0.0, rotate(chaser_to_hill, torque)[2]))
        return torque

    def limits(self) -> tuple[Limit, Limit]:
        """Return the largest commands against their limits, which saturation would hide."""
        return (
            Limit("commanded thrust", self.force.peak, self._chaser.max_thrust, "N"),
            Limit("commanded torque", self.torque.peak, self._chaser.max_torque, "N m"),
        )

    def _force_in_body(self, now: float, chaser_to_hill: Floats) -> Floats:
        force, in_body = self.force.held(now)
        if self.thrusters:
            force = rotate(self._misalignment, self.thrusters.wrench[:3])
        elif math.hypot(*force) < self._least_force * (1 - 1e-9):
            force = ZERO
        elif force != ZERO:
            force = force if in_body else unrotate(chaser_to_hill, force)
            force = scaled(rotate(self._misalignment, force), self.thrust_scale)
            force = scaled(
                force, share_within(force, self._chaser.max_thrust, self._chaser.max_axis_thrust)
            )
        most = self._geometry.guaranteed_acceleration * self._chaser.mass
        return self._fault.delivered("thrust", force, most)
