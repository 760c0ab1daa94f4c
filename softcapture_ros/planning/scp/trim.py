"""A small correction of a plan in closed form, for replans that need no new optimisation.

One weighted least-squares step aims at the same final state relative to the port. A formation is
first carried over to the latest tumble, as it was in the target's axes, and its start is the aim.
"""

from __future__ import annotations

import numpy as np

from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.anchor import Anchor
from softcapture_ros.model.orbit import response
from softcapture_ros.planning import tuning
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.trajectory import Trajectory


def trimmed(request: Request, plan: Plan) -> Trajectory | None:
    """Return the plan's thrust, corrected to meet the port as before; None if that is dear.

    Any formation is carried over to the latest tumble. The thrust before it takes the least-squares
    step to its start, weighted toward a burn now and the burns that the plan has anyway. That is
    where least fuel would put it.
    """
    geometry, scenario, old = request.geometry, request.scenario, plan.trajectory
    formation = _carried_over(request, plan)
    later = old.knots[(old.knots > request.time + 1e-6) & (old.knots <= formation.knots[0])]
    if not len(later):  # the formation has begun
        return None
    burn = tuning.TRIM_BURN * geometry.time_scale
    early = [request.time, request.time + burn][: 1 + (later[0] > request.time + 2 * burn)]
    knots = np.concatenate([early, later])
    steps = knots[1:] - knots[:-1]
    thrust = old.accelerations[old.segment(knots[:-1] + steps / 2)]

    axes = 2 if scenario.workspace.planar else 3
    to_end = response(request.n, knots[-1] - knots)
    gain = (to_end[:-1, :, 6:] - to_end[1:, :, 6:]).swapaxes(0, 1).reshape(6, -1)
    wanted = formation.state_at(knots[-1])
    error = wanted - to_end[0, :, :6] @ request.state - gain @ thrust.ravel()

    impulses = np.abs(thrust) * steps[:, None]
    weights = impulses / max(float(impulses.max()), 1e-12) + tuning.TRIM_IDLE_WEIGHT
    weights[0] = 1.0
    weights[
        norm(thrust)
        > (1 - 1.5 * request.margins.reserve)
        * (1 - request.margins.spare)
        * geometry.guaranteed_acceleration
    ] = 0.0
    weights[:, axes:] = 0.0
    weighted = gain * (weights / steps[:, None] ** 2).ravel()
    normal = weighted @ gain.T
    normal.flat[::7] += 1e-9 * normal.flat[::7] + 1e-12
    change = (np.linalg.solve(normal, error) @ weighted).reshape(-1, 3)
    if (
        not steps @ np.abs(change).sum(axis=1)
        < tuning.MOST_TRIM * scenario.capture.velocity_tolerance
    ):
        return None
    knots = np.concatenate([knots, formation.knots[1:]])
    thrust = np.concatenate([thrust + change, formation.accelerations])
    return Trajectory(request.n, request.state, knots, thrust)


def _carried_over(request: Request, plan: Plan) -> Trajectory:
    """Return the plan from its arrival on, as it was in the target's axes. It may be one knot."""
    old = plan.trajectory
    first = int(old.segment(plan.arrival_time + 1e-6))
    knots = old.knots[first:]
    anchor = Anchor(plan.request.tumble.at(knots), request.tumble.at(knots))
    states = old.at(knots)[0]
    return Trajectory(old.n, states[0], knots, old.accelerations[first:]).bent(anchor.state(states))
