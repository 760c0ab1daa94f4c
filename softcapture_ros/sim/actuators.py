"""From commands to the force and torque that the chaser really gets."""

from __future__ import annotations

import math
from collections.abc import Iterator

from softcapture_ros.estimation.command_log import COMMAND_LIFE
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import (
    ZERO,
    Floats,
    Vector,
    add,
    capped,
    cross,
    from_rotvec,
    multiply,
    rotate,
    scaled,
    share_within,
    subtract,
    unrotate,
)
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.model.verdict import Limit
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.faults import Fault
from softcapture_ros.sim.imperfections import errors_of, generator
from softcapture_ros.sim.link import ROUNDING, Link
from softcapture_ros.sim.thrusters import Thrusters


class _Channel:
    """Holds the newest command that has arrived, until it times out."""

    def __init__(self, scenario: Scenario, stream: str) -> None:
        self.peak = 0.0
        self.link: Link[tuple[Vector, bool]] = Link(scenario, stream)
        self._step = scenario.plant.step
        self._arrived, self._held = -math.inf, (ZERO, True)

    def send(self, now: float, command: Floats | Array, in_body: bool) -> None:
        x, y, z = map(float, command)
        size = math.hypot(x, y, z)
        usable = math.isfinite(size)
        self.peak = max(self.peak, size if usable else math.inf)
        self.link.send(now, ((x, y, z) if usable else ZERO, in_body))

    def over_step(self, now: float, chaser_to_hill: Floats) -> Iterator[tuple[float, Vector]]:
        """Yield each command that holds in this step, in body axes, after its share of the step."""
        link, since, end = self.link, now, now + self._step
        while since < end:
            while link.next_arrival <= since + ROUNDING:
                self._arrived, self._held = link.receive()
            expiry = self._arrived + COMMAND_LIFE
            alive = since < expiry - ROUNDING
            until = min(link.next_arrival, expiry if alive else math.inf)
            # Without jitter, a command is taken up at the first step that begins after it arrives.
            if until > end - ROUNDING or not link.jitter:
                until = end
            if alive:
                command, in_body = self._held
                share = (until - since) / (end - now)
                yield share, command if in_body else unrotate(chaser_to_hill, command)
            since = until


class _Lag:
    """A first-order lag, stepped exactly for an input that holds over each step."""

    def __init__(self, time_constant: float, step: float) -> None:
        self._kept = math.exp(-step / time_constant) if time_constant else 0.0
        self._mean_kept = time_constant / step * (1 - self._kept)
        self._output: Floats = ZERO

    def step(self, wanted: Floats) -> Vector:
        """Return the mean output over the next step, so that no impulse is lost."""
        behind = subtract(self._output, wanted)
        self._output = add(wanted, behind, self._kept)
        return add(wanted, behind, self._mean_kept)


class Actuators:
    """Force and torque, smooth or from `thrusters`, with their limits, errors and time-out."""

    def __init__(self, scenario: Scenario, fault: Fault) -> None:
        self._fault, self._geometry = fault, geometry_of(scenario)
        errors, rng = errors_of(scenario), generator(scenario, "thrust")
        self._chaser, self._planar = scenario.chaser, scenario.workspace.planar
        self.force = _Channel(scenario, "force_jitter")
        self.torque = _Channel(scenario, "torque_jitter")
        self._force_lag = _Lag(errors.actuator_lag, scenario.plant.step)
        self._torque_lag = _Lag(errors.actuator_lag, scenario.plant.step)
        self._step_began, self._wrench = -math.inf, (ZERO, ZERO)
        self.thrust_scale = 1 + errors.thrust_error * rng.uniform(-1, 1)
        x, y, z = rng.normal(size=3).tolist()
        axis = (0.0, 0.0, z) if self._planar else (x, y, z)
        self._misalignment = from_rotvec(axis, errors.thrust_misalignment / math.hypot(*axis))
        self.thrusters = Thrusters(scenario, fault) if self._chaser.thrusters else None
        x, y, z = generator(scenario, "balance").normal(size=3).tolist()
        centre = x, y, 0.0 if self._planar else z
        self._centre = scaled(centre, errors.balance_error / math.hypot(*centre))  # of mass
        self._wheels: Floats = ZERO  # their momentum, in axes that do not turn
        self._fullest, self._n, self._dt = 0.0, mean_motion(scenario.orbit), scenario.plant.step
        self._least_force = self._chaser.min_impulse * scenario.guidance.command_rate

    def wrench(self, now: float, chaser_to_hill: Floats) -> tuple[Vector, Vector]:
        """Return the mean force in Hill axes and torque in body axes over the step from now.

        The first call for a step settles it: commands that are sent later act from the next.
        """
        if now != self._step_began:
            self._step_began, self._wrench = now, self._step(now, chaser_to_hill)
        return self._wrench

    def force_in_hill(self, now: float, chaser_to_hill: Floats) -> Vector:
        """Return the force of `wrench`, in N."""
        return self.wrench(now, chaser_to_hill)[0]

    def limits(self) -> Iterator[Limit]:
        """Yield the largest commands against their limits, which saturation would hide."""
        chaser = self._chaser
        yield Limit("commanded thrust", self.force.peak, chaser.max_thrust, "N")
        yield Limit("commanded torque", self.torque.peak, chaser.max_torque, "N m")
        if chaser.max_wheel_momentum < math.inf:
            yield Limit("wheel momentum", self._fullest, chaser.max_wheel_momentum, "N m s")

    def _step(self, now: float, chaser_to_hill: Floats) -> tuple[Vector, Vector]:
        if self.thrusters:
            self.thrusters.step(now)
        force = self._force_lag.step(self._force_in_body(now, chaser_to_hill))
        torque = self._torque_lag.step(self._torque_in_body(now, chaser_to_hill))
        if any(self._centre):
            torque = add(torque, cross(force, self._centre))
        x, y, z = rotate(chaser_to_hill, force)
        if self._planar:
            z, torque = 0.0, unrotate(chaser_to_hill, (0.0, 0.0, rotate(chaser_to_hill, torque)[2]))
        return (x, y, z), torque

    def _force_in_body(self, now: float, chaser_to_hill: Floats) -> Floats:
        """A rig turns a force in world axes into the body's by the heading that it tracks."""
        chaser, force = self._chaser, ZERO
        for share, asked in self.force.over_step(now, self._fault.as_tracked(chaser_to_hill)):
            if math.hypot(*asked) >= self._least_force * (1 - 1e-9):
                given = scaled(rotate(self._misalignment, asked), self.thrust_scale)
                within = share_within(given, chaser.max_thrust, chaser.max_axis_thrust)
                force = add(force, given, share * within)
        if self.thrusters:
            force = rotate(self._misalignment, self.thrusters.wrench[:3])
        most = self._geometry.guaranteed_acceleration * chaser.mass
        return self._fault.delivered("thrust", force, most)

    def _torque_in_body(self, now: float, chaser_to_hill: Floats) -> Floats:
        chaser, torque = self._chaser, ZERO
        for share, asked in self.torque.over_step(now, chaser_to_hill):
            within = share_within(asked, chaser.max_torque, chaser.max_axis_torque)
            torque = add(torque, asked, share * within)
        if chaser.max_wheel_momentum < math.inf:  # a wheel at its top speed gives no more
            to_fixed = multiply(from_rotvec((0.0, 0.0, self._n * now)), chaser_to_hill)
            asked = add(self._wheels, rotate(to_fixed, torque), -self._dt)
            before, self._wheels = self._wheels, capped(asked, chaser.max_wheel_momentum)
            self._fullest = max(self._fullest, math.hypot(*asked))
            torque = scaled(unrotate(to_fixed, subtract(before, self._wheels)), 1 / self._dt)
        if self.thrusters:
            torque = add(self.thrusters.wrench[3:], torque, chaser.wheels)
        return self._fault.delivered("torque", torque, self._geometry.guaranteed_torque)
