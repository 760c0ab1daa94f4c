"""The hand-assembled matrices against cvxpy, and the linearisations against finite differences."""

import cvxpy as cp
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from vehicles import PAPER, PLATFORM, corner_thrusters, edited

from softcapture_ros.maths.rotations import rotate, to_matrix
from softcapture_ros.model.loading import load_scenario, scenario_from
from softcapture_ros.model.orbit import response
from softcapture_ros.model.pointing import point_at, sight_rate
from softcapture_ros.planning import tuning
from softcapture_ros.planning.constraints import constraints_of
from softcapture_ros.planning.constraints.capture import CaptureLimit
from softcapture_ros.planning.constraints.collision import CollisionLimit
from softcapture_ros.planning.constraints.corridor import CorridorLimit
from softcapture_ros.planning.constraints.slew import SlewLimit
from softcapture_ros.planning.grid import knots_for
from softcapture_ros.planning.planner import initial_request
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.scp import seeds, solver
from softcapture_ros.planning.scp.candidates import candidates, capture_times
from softcapture_ros.planning.scp.loop import iterates, subproblem_about
from softcapture_ros.planning.scp.subproblem import assemble, read_solution
from softcapture_ros.sim.sampling import sample_scenario

OPTIONS = edited(PAPER, plume={"enabled": True}, passive_safety={"enabled": True})
CASES = {
    "paper": PAPER,
    "fast tumble": edited(PAPER, initial={"target_angular_velocity": (0.17, 0.02, 0.0)}),
    "options": OPTIONS,
    "planar": edited(PLATFORM, planner={"max_duration": 60.0}),
    "thrusters": scenario_from({"chaser.thrusters": corner_thrusters()}),
    "planar thrusters": load_scenario("atmos_valves", {"chaser.min_on_time": 0.0}),
    "infeasible": edited(PAPER, planner={"max_duration": 25.0}),
}


def references(scenario):
    request = initial_request(scenario)
    scored = candidates(request, capture_times(request))
    k = scored.costs.argmin()
    seed = seeds.seed(request, scored.times[k], scored.states[k], scored.legs[k])
    return (
        request,
        seed,
        Reference.of(next(iterates(request, constraints_of(scenario), seed)).plan, seed),
    )


def solve_with_cvxpy(problem):
    """State the problem forward in time, in SI units, with a state variable at every knot."""
    knots, steps = problem.knots, np.diff(problem.knots)
    x, a = cp.Variable((len(knots), 6)), cp.Variable((len(steps), 3))
    slack = {group.slack: cp.Variable(nonneg=True) for group in problem.cones if group.slack}
    constraints = [x[0] == problem.state, cp.norm(a, axis=1) <= problem.max_acceleration]
    if problem.planar:
        constraints.append(a[:, 2] == 0)
    for k, step in enumerate(steps):
        constraints.append(x[k + 1] == response(problem.n, step) @ cp.hstack([x[k], a[k]]))
    for group in problem.cones:
        for time, gain, offset in zip(*group[:3], strict=True):
            k = min(np.searchsorted(knots, time, side="right"), len(steps)) - 1
            onward = np.vstack([response(problem.n, time - knots[k]), np.eye(3, 9, 6)])
            y = gain @ onward @ cp.hstack([x[k], a[k]]) + offset
            size = cp.norm(y[1:]) if len(offset) > 1 else 0
            constraints.append(size <= y[0] + slack.get(group.slack, 0))
    delta_v = steps @ cp.norm(a, 1, axis=1)
    burnt = delta_v
    if problem.prices is not None:
        burnt = sum(step * cp.max(problem.prices[k] @ a[k]) for k, step in enumerate(steps))
    cost = burnt * problem.time_scale / problem.length_scale + tuning.SLACK_WEIGHT * sum(
        slack.values()
    )
    return cp.Problem(cp.Minimize(cost), constraints).solve(cp.CLARABEL), delta_v.value


@pytest.mark.parametrize("case", CASES)
def test_the_matrices_have_the_optimum_of_the_cvxpy_statement(case):
    request, *both = references(CASES[case])
    for reference in both:
        problem = subproblem_about(
            request,
            constraints_of(request.scenario),
            reference,
            knots_for(request, reference.times[-1]),
        )
        program = assemble(problem)
        solution = solver.solve(program)
        accelerations, slack = read_solution(problem, solution)
        cost, delta_v = solve_with_cvxpy(problem)
        assert program.cost @ solution == pytest.approx(cost, rel=2e-3)
        assert np.diff(problem.knots) @ np.abs(accelerations).sum(1) == pytest.approx(
            delta_v, rel=5e-3
        )
        assert (slack > 0.01) == (case == "infeasible")


def values(cones, state):
    return cones.gain[..., :6] @ state + cones.offset


@pytest.mark.parametrize("seed", range(4))
def test_the_capture_cones_are_the_miss_and_the_slip_to_first_order(seed):
    request, _, reference = references(sample_scenario(PAPER, seed))
    geometry, at = request.geometry, reference.plan.samples
    state = reference.states[-1] + np.random.default_rng(seed).normal(size=6) * 1e-4
    arm = -1.35 * state[:3] / np.linalg.norm(state[:3])
    port = rotate(at.target_to_hill[-1], geometry.port)
    slip = (
        state[3:]
        + np.cross(sight_rate(state[:3], state[3:]), arm)
        - np.cross(at.target_rate[-1], port)
    )
    position, velocity = (values(c, state)[0, 1:] for c in CaptureLimit().cones(request, reference))
    assert position * 2.7 == pytest.approx(state[:3] + arm - port, abs=1e-7)
    assert velocity * 2.7 / geometry.time_scale == pytest.approx(slip, abs=1e-7)


def test_the_corridor_and_slew_cones_measure_their_angles():
    request, _, reference = references(CASES["fast tumble"])
    plan, (cones,) = reference.plan, CorridorLimit().cones(request, reference)
    at = plan.at(cones.times)
    y = np.einsum("kij,kj->ki", cones.gain[..., :3], at.position) + cones.offset
    local = Rotation.from_quat(np.roll(at.target_to_hill, -1, 1)).inv().apply(at.position)
    tangent = np.hypot(*local[:, :2].T) / (local[:, 2] - 1.35)
    assert np.hypot(*y[:, 1:].T) / y[:, 0] == pytest.approx(
        tangent / np.tan(np.radians(27)), rel=1e-5
    )

    (cones,) = SlewLimit().cones(request, reference)
    states = plan.trajectory.at(cones.times)[0]
    y = np.einsum("kij,kj->ki", cones.gain[..., :6], states) + cones.offset
    rates = np.linalg.norm(sight_rate(states[:, :3], states[:, 3:]), axis=1)
    assert np.hypot(*y[:, 1:].T) / y[:, 0] == pytest.approx(rates / 0.19)


@pytest.mark.parametrize("seed", range(4))
def test_the_collision_rows_never_promise_more_gap_than_a_nudged_chaser_has(seed):
    request, _, reference = references(sample_scenario(PAPER, seed))
    geometry, samples, rng = request.geometry, reference.plan.samples, np.random.default_rng(seed)
    shortfalls = []
    for cones in CollisionLimit().cones(request, reference):
        for time in np.unique(cones.times):
            k = np.searchsorted(samples.time, time)
            position = samples.position[k] + rng.normal(size=3) * 1e-4
            attitude = point_at(samples.chaser_to_hill[k], geometry.boresight, -position)
            rows = values(cones, np.r_[position, 0, 0, 0])[cones.times == time]
            promised = rows.min() * 2.7 + request.margins.clearance
            # Any axis proves a gap, and the old one may prove more than those tried anew.
            target = to_matrix(samples.target_to_hill[k])
            axis = target @ reference.plan.separations[0].normal[k]
            ours = position + geometry.chaser[0].vertices @ to_matrix(attitude).T
            along = (ours @ axis).min() - (geometry.target_vertices @ target.T @ axis).max()
            gap = max(along, geometry.clearance(position, attitude, samples.target_to_hill[k]))
            shortfalls.append(promised - gap)
    assert max(shortfalls) < 1e-6
    assert np.abs(shortfalls).min() < 1e-8  # exact for a face, and cautious for crossing edges
