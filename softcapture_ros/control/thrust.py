"""From a wanted acceleration to the force that is sent: the nudge, the guard, and the limits."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.control.guard import guarded
from softcapture_ros.control.nudge import NUDGE_RATE, Nudge
from softcapture_ros.estimation.motion import Motion
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.fdir.planning_state import PlanningState
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import ZERO
from softcapture_ros.scenario.parameters import Scenario

_NUDGE_SLOT = 0.5  # τ at most: a longer nudge is a cheaper one, and this still fits in a survey


class ThrustController:
    """The last of guidance that a force passes through."""

    def __init__(self, scenario: Scenario, motion: Motion, notices: Notices) -> None:
        chaser = scenario.chaser
        # A pair of thrusters gives a force with no torque.
        pulse = 2 * chaser.min_on_time * max((each.force for each in chaser.thrusters), default=0.0)
        least = (pulse or 2 * chaser.min_impulse) / chaser.mass
        self.nudge = Nudge(motion, notices, _NUDGE_SLOT * geometry_of(scenario).time_scale, least)
        self._motion, self._period = motion, 1 / scenario.guidance.command_rate
        # The body turns a little before a force in Hill axes is applied.
        self._axis_limits = tuple(0.98 * most or math.inf for most in chaser.max_axis_thrust)
        self._owed: scalar.Floats = ZERO

    def force(
        self, known: PlanningState, wanted: scalar.Vector | None, may_nudge: bool
    ) -> tuple[Array, Array]:
        """Return the force in Hill and in body axes. With nothing `wanted`, only a nudge is."""
        nav = known.nav
        if wanted is None and self.nudge.done:
            return np.zeros(3), np.zeros(3)
        attitude = (nav if nav.chaser.fresh else known.reference).chaser_to_hill.tolist()
        steady = nav.chaser.fresh and math.hypot(*nav.chaser_rate.tolist()) < NUDGE_RATE
        push = self.nudge.step(nav.time, attitude, may_nudge and steady)
        wanted = scalar.add(wanted or ZERO, push)
        wanted = guarded(self._motion, nav.time, wanted, self.nudge.done, self._motion.push)

        chaser, wanted = known.scenario.chaser, self._motion.signed(wanted, attitude)
        return self.limited(known, scalar.scaled(wanted, chaser.mass / nav.thrust_scale), attitude)

    def limited(
        self, known: PlanningState, in_hill: scalar.Floats, attitude: scalar.Floats
    ) -> tuple[Array, Array]:
        """Return as much of a force as the actuators can give, in Hill and in body axes."""
        chaser, (x, y, z) = known.scenario.chaser, in_hill
        force = (x, y, 0.0 if known.scenario.workspace.planar else z)
        if not math.isfinite(x + y + z):
            force = ZERO
        if chaser.min_impulse:  # save up what is too small to fire
            force = scalar.add(force, self._owed)
            fires = math.hypot(*force) * self._period > 1.01 * chaser.min_impulse
            force, self._owed = (force, ZERO) if fires else (ZERO, force)
        in_body = scalar.unrotate(attitude, force)
        share = scalar.share_within(in_body, chaser.max_thrust, self._axis_limits)
        if chaser.thrusters and any(force) and (layout := known.geometry.layout):
            share = min(share, 1 / max(float(layout.force_share(np.array(in_body))), 1.0))
        return np.array(scalar.scaled(force, share)), np.array(scalar.scaled(in_body, share))
