"""MuJoCo as the truth: hulls that collide, and a latch that is made of sprung joints.

The chaser always hangs from the target by three slides and a ball, which have no stiffness while
the latch is open. MuJoCo's weld is not used, since it loses momentum. Its world does not turn, and
in orbit it follows the craft's common centre, so the orbit is felt as the tidal force alone.
"""

from __future__ import annotations

import importlib.util
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from softcapture_ros.errors import ScenarioError
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.geometry.hull import Hull
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import conjugate, from_rotvec, from_xyzw, multiply, rotate
from softcapture_ros.maths.scalar import ZERO, Vector
from softcapture_ros.maths.vectors import cross
from softcapture_ros.model.inertia import physical
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.model.pair import inertia_of, target_body
from softcapture_ros.model.pointing import initial_attitude
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.imperfections import as_built
from softcapture_ros.sim.plants.base import Dynamics, Truth, greater_load
from softcapture_ros.sim.plants.spring import Spring

_TARGET, _CHASER = 1, 2  # MuJoCo's numbers of the bodies
# Rows of its state. The target's free joint comes first, then the slides and the ball.
_SLIDES, _BALL, _LATCH = slice(7, 10), slice(10, 14), slice(6, 12)
_STEP = 0.025  # s at most: a far chaser swings fast in the tumbling axes of the slides


class MujocoDynamics(Dynamics):
    """On a floor, both bodies turn as spheres do and nothing pushes them out of the plane."""

    @staticmethod
    def check(scenario: Scenario) -> None:
        if importlib.util.find_spec("mujoco") is None:
            raise ScenarioError(
                "the MuJoCo plant needs the extra softcapture_ros[mujoco]: pip install mujoco",
                "plant.dynamics",
            )

    def __init__(self, scenario: Scenario) -> None:
        import mujoco

        built, start = as_built(scenario), scenario.initial
        self._mujoco, self._spring, self._start = mujoco, Spring(built), start
        self._n, self._time = mean_motion(scenario.orbit), 0.0
        self._model = mujoco.MjModel.from_xml_string(_description(built, self._spring.point))
        self._data = data = mujoco.MjData(self._model)
        self._target_inertia, self._push = target_body(built)[1], np.zeros((2, 3))

        frame, arm = np.array([0.0, 0.0, self._n]), np.array(self._spring.point)
        theirs, ours = from_xyzw(start.target_orientation), initial_attitude(scenario)
        tumble, position = np.array(start.target_angular_velocity), np.array(start.chaser_position)
        tip, spin = position + rotate(ours, arm), rotate(theirs, tumble)
        tip_velocity = start.chaser_velocity + cross(frame - spin, tip)
        into_target = conjugate(theirs)
        slides, ball = rotate(into_target, tip) - arm, multiply(into_target, ours)
        in_world = np.array([start.target_position, start.target_velocity]) * (not self._n)
        data.qpos[:] = *in_world[0], *theirs, *slides, *ball
        turning = rotate(conjugate(ours), frame - spin)  # it starts at rest in the Hill frame
        data.qvel[:] = *in_world[1], *tumble, *rotate(into_target, tip_velocity), *turning
        mujoco.mj_forward(self._model, data)

    def truth(self) -> Truth:
        frame, start = np.array([0.0, 0.0, self._n]), self._start
        to_hill = from_rotvec(-self._time * frame)
        (ours, velocity, rate), (theirs, drift, spin) = map(self._motion, (_CHASER, _TARGET))
        position = rotate(to_hill, ours - theirs)
        velocity = rotate(to_hill, velocity - drift) - cross(frame, position)
        if self._n:  # the world frame is centred on the target, and goes with it
            drift = np.array(start.target_velocity)
            theirs = start.target_position + drift * self._time
        turns = (
            each
            for body, turning in ((_CHASER, rate), (_TARGET, spin))
            for each in (
                multiply(to_hill, self._data.xquat[body]),
                rotate(to_hill, turning) - frame,
            )
        )
        return Truth(*(each.tolist() for each in (position, velocity, *turns, theirs, drift)))

    def push_target(self, acceleration_in_hill: Vector, spin_up_in_body: Vector) -> None:
        force = self._model.body_mass[_TARGET] * np.array(acceleration_in_hill)
        self._push = np.array([force, self._target_inertia @ spin_up_in_body])

    def set_latch(self, closed: bool) -> None:
        model, spring, self._closed = self._model, self._spring, closed
        for rows in (_SLIDES, _BALL):
            model.qpos_spring[rows] = self._data.qpos[rows]
        model.jnt_stiffness[1:] = np.repeat(spring.stiffness, [3, 1]) * closed
        model.dof_damping[_LATCH] = np.repeat(spring.damping, 3) * closed
        self._mujoco.mj_forward(model, self._data)

    def advance(self, dt: float, force_in_hill: Vector, torque_in_body: Vector) -> None:
        model, data = self._model, self._data
        steps = max(self._spring.steps_in(dt) * self._closed, int(np.ceil(dt / _STEP - 1e-9)))
        model.opt.timestep, self.load = dt / steps, (ZERO, ZERO)
        for _ in range(steps):
            if self._closed:
                self.load = greater_load(self.load, self._load())
            self._apply(np.array([self._push[0], force_in_hill]), [self._push[1], torque_in_body])
            self._mujoco.mj_step(model, data)
            self._mujoco.mj_forward(model, data)
            self._time += dt / steps
            self.touches |= any(each.dist < 0 for each in data.contact)
        self._push = np.zeros((2, 3))

    def _apply(self, forces_in_hill: Array, torques_in_body: Sequence[Any]) -> None:
        """Set the forces on the target and the chaser, as they are half way through a step."""
        data, masses, half = (
            self._data,
            self._model.body_mass[1:, None],
            self._model.opt.timestep / 2,
        )
        position, velocity, rate = np.swapaxes([self._motion(_TARGET), self._motion(_CHASER)], 0, 1)
        to_world = from_rotvec(np.array([0.0, 0.0, self._n * (self._time + half)]))
        offsets = position + velocity * half
        offsets -= (masses * offsets).sum(axis=0) / masses.sum()
        up = rotate(to_world, np.array([1.0, 0.0, 0.0]))
        tidal = self._n**2 * masses * (3 * np.outer(offsets @ up, up) - offsets)
        attitudes = multiply(from_rotvec(rate * half), data.xquat[1:])
        data.xfrc_applied[1:, :3] = rotate(to_world, forces_in_hill) + tidal
        data.xfrc_applied[1:, 3:] = rotate(attitudes, np.array(torques_in_body))

    def _motion(self, body: int) -> tuple[Array, Array, Array]:
        """Return a body's position, velocity and rate in MuJoCo's world."""
        mujoco, twist = self._mujoco, np.zeros(6)
        mujoco.mj_objectVelocity(self._model, self._data, mujoco.mjtObj.mjOBJ_BODY, body, twist, 0)
        return self._data.xipos[body].copy(), twist[3:], twist[:3]

    def _load(self) -> tuple[Vector, Vector]:
        data, passive = self._data, self._data.qfrc_passive[_LATCH]
        force = rotate(multiply(conjugate(data.xquat[_CHASER]), data.xquat[_TARGET]), passive[:3])
        return tuple(force.tolist()), tuple(passive[3:].tolist())


def _description(built: Scenario, latch_point: Sequence[float]) -> str:
    """Return the model in MuJoCo's XML. It holds numbers alone."""
    geometry, planar = geometry_of(built), built.workspace.planar
    chaser = _body(built.chaser.mass, inertia_of(built.chaser, planar), "chaser", geometry.chaser)
    target = _body(*target_body(built), "target", geometry.target)
    meshes = "".join(
        f'<mesh name="{name}{k}" vertex="{_numbers(hull.vertices.ravel())}"/>'
        for name, hulls in (("chaser", geometry.chaser), ("target", geometry.target))
        for k, hull in enumerate(hulls)
    )
    slides = "".join(f'<joint type="slide" axis="{_numbers(axis)}"/>' for axis in np.eye(3))
    return f"""<mujoco>
        <option gravity="0 0 0" integrator="RK4"><flag filterparent="disable"/></option>
        <asset>{meshes}</asset>
        <worldbody><body><freejoint align="false"/>{target}
            <body>{slides}<joint type="ball" pos="{_numbers(latch_point)}"/>{chaser}</body>
        </body></worldbody>
    </mujoco>"""


def _body(mass: float, inertia: Array, name: str, hulls: Sequence[Hull]) -> str:
    # It refuses a thin plate's moments, if rounding has put them past the triangle inequality.
    sound = physical(inertia) + 1e-12 * inertia.trace() * np.eye(3)
    entries = _numbers(sound[(0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)])
    shapes = "".join(f'<geom type="mesh" mesh="{name}{k}"/>' for k in range(len(hulls)))
    return f'<inertial pos="0 0 0" mass="{float(mass)!r}" fullinertia="{entries}"/>{shapes}'


def _numbers(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)) for value in values)
