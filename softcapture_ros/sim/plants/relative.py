"""Our own engine."""

from __future__ import annotations

from softcapture_ros.maths.rotations import from_xyzw
from softcapture_ros.maths.scalar import (
    ZERO,
    Floats,
    Vector,
    add,
    conjugate,
    cross,
    multiply,
    normalised,
    rotate,
    scaled,
    subtract,
    turn_between,
    unrotate,
)
from softcapture_ros.model.orbit import drift, mean_motion
from softcapture_ros.model.pair import inertia_of, target_body
from softcapture_ros.model.pointing import initial_attitude
from softcapture_ros.model.tumble import RigidBody
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.imperfections import as_built
from softcapture_ros.sim.plants.base import Dynamics, Load, Truth, greater_load
from softcapture_ros.sim.plants.spring import Spring


class RelativeDynamics(Dynamics):
    """Two rigid bodies, with Clohessy-Wiltshire, two-body or force-free relative translation."""

    def __init__(self, scenario: Scenario) -> None:
        start, planar = scenario.initial, scenario.workspace.planar
        self._n = n = mean_motion(scenario.orbit)
        self._radius = scenario.orbit.semi_major_axis
        self._two_body = bool(n) and scenario.plant.dynamics == "two_body"
        built = as_built(scenario)
        self._mass, (self._target_mass, target_inertia) = built.chaser.mass, target_body(built)
        self._spring = Spring(built)
        self._position: Floats = start.chaser_position
        self._velocity: Floats = start.chaser_velocity
        self._target_position: Floats = start.target_position
        self._target_velocity: Floats = start.target_velocity
        self._push = ZERO, ZERO

        self._chaser_body = RigidBody(inertia_of(built.chaser, planar).ravel().tolist(), n)
        self._target_body = RigidBody(target_inertia.ravel().tolist(), n)
        chaser = initial_attitude(scenario).tolist()
        target = from_xyzw(start.target_orientation).tolist()
        tumble: Floats = start.target_angular_velocity
        if planar:
            self._velocity = (*start.chaser_velocity[:2], 0.0)
            tumble = unrotate(target, (0.0, 0.0, rotate(target, tumble)[2]))
        self._chaser = (*chaser, *unrotate(chaser, (0.0, 0.0, n)))  # at rest in the Hill frame
        self._target = (*target, *tumble)

    def truth(self) -> Truth:
        return Truth(
            self._position,
            self._velocity,
            *self._in_hill(self._chaser),
            *self._in_hill(self._target),
            self._target_position,
            self._target_velocity,
        )

    def push_target(self, acceleration_in_hill: Vector, spin_up_in_body: Vector) -> None:
        self._push = acceleration_in_hill, self._target_body.torque_for(spin_up_in_body)

    def advance(self, dt: float, force_in_hill: Vector, torque_in_body: Vector) -> None:
        (push, target_torque), self._push = self._push, (ZERO, ZERO)
        acceleration = subtract(scaled(force_in_hill, 1 / self._mass), push)
        if self._two_body:
            midway = add(self._position, self._velocity, dt / 2)
            acceleration = add(acceleration, self._gravity_beyond_cw(midway))
        free = drift(self._n, self._position, self._velocity, acceleration, dt)
        self.load = ZERO, ZERO
        if self._closed:
            self._advance_joined(dt, acceleration, torque_in_body, target_torque)
        else:
            self._position, self._velocity = free
            self._chaser = self._chaser_body.step(self._chaser, dt, torque_in_body)
            self._target = self._target_body.step(self._target, dt, target_torque)
        self._target_position = add(self._target_position, self._target_velocity, dt)
        if not self._n:  # in orbit the world frame is centred on the target, and goes with it
            # What the latch has done to the relative motion is shared out by the masses.
            share = self._mass / (self._mass + self._target_mass)
            shift, speed = subtract(free[0], self._position), subtract(free[1], self._velocity)
            self._target_position = add(add(self._target_position, push, dt * dt / 2), shift, share)
            self._target_velocity = add(add(self._target_velocity, push, dt), speed, share)

    def set_latch(self, closed: bool) -> None:
        chaser, target, self._closed = self._chaser[:4], self._target[:4], closed
        tip = add(self._position, rotate(chaser, self._spring.point))
        self._grip = unrotate(target, tip), multiply(conjugate(target), chaser)

    def _advance_joined(self, span: float, *inputs: Vector) -> None:
        """Step both bodies together, by Runge-Kutta."""
        steps = self._spring.steps_in(span)
        dt, x = span / steps, [*self._position, *self._velocity, *self._chaser, *self._target]
        for _ in range(steps):
            k1, load = self._slope(x, *inputs)
            k2 = self._slope([a + dt / 2 * b for a, b in zip(x, k1, strict=True)], *inputs)[0]
            k3 = self._slope([a + dt / 2 * b for a, b in zip(x, k2, strict=True)], *inputs)[0]
            k4 = self._slope([a + dt * b for a, b in zip(x, k3, strict=True)], *inputs)[0]
            stages = zip(x, k1, k2, k3, k4, strict=True)
            x = [s + dt / 6 * (a + d + 2 * (b + c)) for s, a, b, c, d in stages]
            self.load = greater_load(self.load, load)
        self._position, self._velocity = x[:3], x[3:6]
        self._chaser = (*normalised(x[6:10]), *x[10:13])
        self._target = (*normalised(x[13:17]), *x[17:])

    def _slope(
        self, x: Floats, acceleration: Vector, torque: Vector, target_torque: Vector
    ) -> tuple[Floats, Load]:
        """Both craft feel the force at the chaser's capture point, so momentum is kept."""
        position, velocity, n, spring = x[:3], x[3:6], self._n, self._spring
        (ours, our_rate), (theirs, their_rate) = self._in_hill(x[6:13]), self._in_hill(x[13:])
        arm = rotate(ours, spring.point)
        tip = add(position, arm)
        gap = subtract(rotate(theirs, self._grip[0]), tip)
        slip = subtract(cross(their_rate, tip), add(velocity, cross(our_rate, arm)))
        force = add(scaled(gap, spring.stiffness[0]), slip, spring.damping[0])
        twist = scaled(turn_between(ours, multiply(theirs, self._grip[1])), spring.stiffness[1])
        moment = add(twist, subtract(their_rate, our_rate), spring.damping[1])

        orbit = 3 * n * n * x[0] + 2 * n * x[4], -2 * n * x[3], -n * n * x[2]
        closing = add(add(acceleration, orbit), force, 1 / self._mass + 1 / self._target_mass)
        on_chaser = add(torque, unrotate(ours, add(moment, cross(arm, force))))
        on_target = subtract(target_torque, unrotate(theirs, add(moment, cross(tip, force))))
        turning = (
            *self._chaser_body.slope(x[6:13], on_chaser),
            *self._target_body.slope(x[13:], on_target),
        )
        return (*velocity, *closing, *turning), (unrotate(ours, force), unrotate(ours, moment))

    def _in_hill(self, body: Floats) -> tuple[Floats, Vector]:
        attitude = body[:4]
        x, y, z = rotate(attitude, body[4:])
        return attitude, (x, y, z - self._n)

    def _gravity_beyond_cw(self, position: Vector) -> Vector:
        """Return full gravity less its linear part: too small and smooth to change in a step."""
        x, y, z = position
        radius, n2 = self._radius, self._n**2
        loss = n2 * (1 - (radius * radius / ((radius + x) ** 2 + y * y + z * z)) ** 1.5)
        return loss * (radius + x) - 3 * n2 * x, loss * y, loss * z
