"""Workspace: lower ≤ r + r_t ≤ upper, for the target's position r_t in the world frame."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.constraints.certify import peak
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.scenario.parameters import Scenario


class WorkspaceLimit(Constraint):
    """The walls of the box that the chaser's centre stays in."""

    name, role = "workspace", Role.CLEARANCE

    def applies(self, scenario: Scenario) -> bool:
        """Apply where there is a box."""
        return bool(scenario.workspace.lower)

    def cones(self, request: Request, reference: Reference) -> Iterator[Cones]:
        """Yield a row for each wall that is near."""
        length = request.geometry.mate_range
        room = request.workspace_room(reference.times, reference.states[:, :3])
        for wall, axis in np.ndindex(room.shape[1:]):
            k, sign = reference.pick(room[:, wall, axis], 2 * length), 1 - 2 * wall
            gain = np.zeros((len(k), 1, 9))
            gain[:, 0, axis] = sign / length
            wanted = min(request.margins.clearance, room[0, wall, axis])
            offset = room[k, wall, axis] - wanted - sign * reference.states[k, axis]
            yield Cones(reference.times[k], gain, offset[:, None] / length, self.name)

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Measure the least room. A plan that starts near a wall need only keep half its room."""
        request, samples = plan.request, plan.samples
        room = request.workspace_room(samples.time, samples.position).min(axis=(1, 2))
        floor = min(margins.clearance, max(float(room[0]), 0.0) / 2)
        yield self.at_least(-peak(-room), floor, request.geometry.mate_range / 4)

    def watch(self, rest: Plan, until: float, errors: Array) -> str:
        """Stop a plan from following a target that has begun to move through a wall."""
        request, times = rest.request, rest.samples.time
        room = request.workspace_room(times, rest.samples.position).min(axis=(1, 2))
        # A target that can be captured at all has its velocity known better than this.
        doubt = request.scenario.capture.velocity_tolerance * (times - times[0])
        leaves = not rest.retreats and (room + doubt).min() < 0
        return "the plan would leave the workspace" if leaves else ""

    def refuse_start(self, request: Request) -> None:
        """Refuse a start outside the box."""
        room = float(
            request.workspace_room(np.array([request.time]), request.state[None, :3]).min()
        )
        if room < 0:
            raise self.refusal(f"the chaser starts {-room:.3g} m outside it", room, 0.0)
