"""Latch: its loads stay within their limits from the capture on, and the pair can be stopped.

The loads are the jolt that ends the relative motion, and then those of the tumble.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import cross, norm, unit
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.braking import LOAD_SHARE, Brakes
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.model.pair import HEAVINESS, Pair, inertia_of, jolt, target_body
from softcapture_ros.model.tumble import RigidBody
from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.scenario.parameters import Scenario

_LOOKS, _TURN = 6, 0.8  # at the pair's free tumble, so many rad apart: most of a nutation


class LatchLimit(Constraint):
    """What comes of a plan once the latch has closed."""

    name, role, binds_retreats = "latch", Role.OPERATIONS, False

    def applies(self, scenario: Scenario) -> bool:
        """Apply where the latch has a limit, or the pair is to be stopped."""
        capture = scenario.capture
        return scenario.detumbles or min(capture.max_force, capture.max_torque) < math.inf

    def cones(self, request: Request, reference: Reference) -> Iterable[Cones]:
        """Return none: the tumble and the capture time decide it, not the thrust."""
        return ()

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Measure the loads, and the time and the room that stopping takes."""
        scenario, samples, k = plan.request.scenario, plan.samples, plan.formation
        axes, capture = plan.chaser_matrix[-1], scenario.capture
        brakes, rate = _joined(plan)
        speed = capture.closing_speed + float(plan.errors.slip[k].max())
        unmatched = float(norm(samples.chaser_rate[k] - samples.target_rate[k]).max())
        free = np.max([brakes.free_loads(each) for each in _tumbling(brakes.pair, rate)], axis=0)
        # The jolt is over before the steady load has built up.
        force, torque = np.maximum(jolt(scenario, speed, unmatched), free / LOAD_SHARE).tolist()
        yield self.at_most(force, capture.max_force, "N", "latch force")
        yield self.at_most(torque, capture.max_torque, "N m", "latch torque")
        if not scenario.detumbles:
            return
        time = HEAVINESS[1] * brakes.choose(rate)[1]
        yield self.at_most(time, scenario.mission.max_detumble_time, "s", "detumble time")
        if scenario.workspace.lower and not scenario.orbit.enabled:
            yield self._room(plan, brakes, axes)

    def _room(self, plan: Plan, brakes: Brakes, axes: Array) -> Finding:
        """Find the room that the chaser has where the pair stops, whichever way that is turned."""
        request, samples, pair = plan.request, plan.samples, brakes.pair
        share = request.scenario.chaser.mass / pair.mass / HEAVINESS[0]
        velocity = request.target_motion[3:] + min(share, 1.0) * samples.velocity[-1]
        distance = brakes.stopping_distance(velocity @ axes, ActuatorModel.stated(request.scenario))
        centre = samples.position[-1] - axes @ pair.lever
        ends = np.array([centre, centre + distance * unit(velocity)])
        room = float(request.workspace_room(np.full(2, plan.end_time), ends).min())
        gap = self.at_least(room - float(norm(pair.lever)), 0.0, request.geometry.mate_range)
        return gap._replace(limit="room to stop")


def braking_cost(plan: Plan) -> float:
    """Return the propellant that stopping the heaviest likely pair takes, in m/s."""
    brakes, rate = _joined(plan)
    return HEAVINESS[1] * brakes.cost(rate)


def _joined(plan: Plan) -> tuple[Brakes, Array]:
    axes = plan.chaser_matrix[-1]
    pose = plan.samples.position[-1] @ axes, axes.T @ plan.target_matrix[-1]
    brakes = Brakes(plan.request.scenario, *pose)
    return brakes, _joined_rate(plan, brakes.pair, *pose)


def _joined_rate(plan: Plan, pair: Pair, position: Array, target_to_chaser: Array) -> Array:
    """Return the pair's inertial rate in the chaser's axes, from the momentum of both craft."""
    scenario, samples, axes = plan.request.scenario, plan.samples, plan.chaser_matrix[-1]
    frame = np.array([0.0, 0.0, mean_motion(scenario.orbit)])
    ours, theirs = (
        (samples.chaser_rate[-1] + frame) @ axes,
        (samples.target_rate[-1] + frame) @ axes,
    )
    velocity = samples.velocity[-1] @ axes + cross(frame @ axes, position)
    momentum = (
        inertia_of(scenario.chaser, scenario.workspace.planar) @ ours
        + target_to_chaser @ target_body(scenario)[1] @ (theirs @ target_to_chaser)
        + scenario.chaser.mass * cross(pair.lever, velocity)
    )
    return np.linalg.solve(pair.inertia, momentum)


def _tumbling(pair: Pair, rate: Array) -> Iterator[Array]:
    body, state = (
        RigidBody(pair.inertia.ravel().tolist(), 0.0),
        (1.0, 0.0, 0.0, 0.0, *rate.tolist()),
    )
    for _ in range(_LOOKS):
        yield np.array(state[4:])
        state = body.step(state, _TURN / max(float(norm(rate)), 1e-9))
