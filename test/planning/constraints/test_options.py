"""Each option is measured here from a history alone, with none of the planner's code."""

import itertools

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import linprog
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation
from vehicles import PAPER, edited

from softcapture_ros.errors import ScenarioError
from softcapture_ros.model.loading import scenario_from
from softcapture_ros.model.verdict import judge
from softcapture_ros.planning.planner import plan_capture
from softcapture_ros.sim.flight import fly

# Fast enough that the last burn brakes toward the target.
HURRIED = edited(
    PAPER,
    initial={"chaser_position": (-3.0, 6.0, 16.0), "target_angular_velocity": (0.01, 0.0, 0.05)},
    planner={"max_duration": 90.0},
    passive_safety={"until": 40.0},
    guidance={"command_rate": 10.0},
    attitude={"command_rate": 10.0},
    plant={"step": 0.1},
)


def planned(scenario):
    history = plan_capture(scenario).plan.history()
    assert judge(scenario, history).captured
    return history


def flown(scenario):
    result = fly(scenario)
    assert result.verdict.captured, result.verdict.reason
    return result.history


def rotation(q):
    return Rotation.from_quat(np.roll(q, -1, axis=-1))


def roll_errors(history, symmetry=1):
    """Return the angle between the two y axes about the port, and the rate about it."""
    target = rotation(history.target_to_hill[-1])
    x, y, _ = (target.inv() * rotation(history.chaser_to_hill[-1])).apply([0, 1, 0])
    rate = target.inv().apply(history.chaser_rate[-1] - history.target_rate[-1])[2]
    return abs(np.angle(np.exp(1j * symmetry * np.arctan2(x, y)))) / symmetry, abs(rate)


@pytest.mark.parametrize("make", [planned, flown])
def test_roll_and_its_rate_match_the_port_only_with_the_option(make):
    angle, rate = roll_errors(make(HURRIED))
    assert angle > 0.0873
    assert rate > 0.01
    angle, rate = roll_errors(make(edited(HURRIED, capture={"align_roll": True})))
    assert angle <= 0.0873
    assert rate <= 0.01


def test_a_symmetric_port_is_met_at_the_nearest_of_its_rolls():
    turned = edited(HURRIED, target={"roll_reference": (np.sin(np.pi / 1.5), -0.5, 0.0)})
    one, six = (
        planned(edited(turned, capture={"align_roll": True, "roll_symmetry": n})) for n in (1, 6)
    )
    assert roll_errors(one)[0] == pytest.approx(np.pi / 1.5, abs=0.01)
    assert roll_errors(six, 6)[0] < 0.01
    assert abs(roll_errors(six)[0] - roll_errors(planned(HURRIED))[0]) < np.pi / 3


def test_a_capture_can_end_at_a_closing_speed():
    history = flown(edited(HURRIED, capture={"closing_speed": 0.1}))
    to_target = rotation(history.target_to_hill[-1]).inv()
    relative = history.velocity[-1] - np.cross(history.target_rate[-1], history.position[-1])
    assert to_target.apply(relative)[2] == pytest.approx(-0.1, abs=0.035)


def test_an_offset_capture_point_meets_an_offset_port_lined_up_under_rough_errors():
    scenario = edited(
        HURRIED,
        chaser={"capture_point": (0.3, 0.2, 1.35), "max_pointing_error": 0.6},
        target={"capture_point": (0.8, 0.0, 1.35)},
        plant={"errors": "rough"},
    )
    history = flown(scenario)
    in_target = rotation(history.target_to_hill[-1]).inv() * rotation(history.chaser_to_hill[-1])
    # A sideways miss tilts the boresight; looking at the target's centre would tilt it more.
    tilt = np.arccos(-in_target.apply([0, 0, 1])[2])
    assert tilt < np.arcsin(0.35 / 1.35) < np.arctan(1.1 / 2.7)


def plume_hits(scenario, history):
    """Count the burns whose cone meets the target: a linear program on 24 rays round its rim."""
    plume, hits = scenario.plume, 0
    faces = ConvexHull(np.reshape(scenario.target.hull_vertices, (-1, 3))).equations
    turns = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    slope = np.tan(plume.half_angle)
    rim = plume.length * np.column_stack(
        [slope * np.cos(turns), slope * np.sin(turns), np.ones(24)]
    )
    for k in np.flatnonzero(np.linalg.norm(history.force, axis=1) > plume.threshold):
        to_target = rotation(history.target_to_hill[k]).inv()
        rays = (to_target * Rotation.align_vectors([-history.force[k]], [[0, 0, 1]])[0]).apply(rim)
        room = -faces[:, 3] - faces[:, :3] @ to_target.apply(history.position[k])
        rows = np.vstack([faces[:, :3] @ rays.T, np.ones(24)])
        hits += linprog(np.zeros(24), rows, np.append(room, 1.0)).success
    return hits


@pytest.mark.parametrize("make", [planned, flown])
def test_the_plume_misses_the_target_only_with_the_option(make):
    assert plume_hits(HURRIED, make(HURRIED)) > 0
    assert plume_hits(HURRIED, make(edited(HURRIED, plume={"enabled": True}))) == 0


def nearest_drift(scenario, history):
    n, passive = np.sqrt(3.986004418e14 / 7738000.0**3), scenario.passive_safety
    rows = history.time <= history.time[-1] - passive.until

    def hill(_, state):
        x, _, z, u, v, w = state.reshape(6, -1)
        return np.concatenate([u, v, w, 3 * n * n * x + 2 * n * v, -2 * n * u, -n * n * z])

    starts = np.hstack([history.position, history.velocity])[rows].T
    times = np.linspace(0, passive.horizon, 601)
    drifts = solve_ivp(hill, (0, passive.horizon), starts.ravel(), t_eval=times, rtol=1e-8).y
    return np.linalg.norm(drifts.reshape(6, -1)[:3], axis=0).min()


@pytest.mark.parametrize("make", [planned, flown])
def test_a_loss_of_thrust_is_harmless_only_with_the_option(make):
    hulls = (np.reshape(craft.hull_vertices, (-1, 3)) for craft in (PAPER.chaser, PAPER.target))
    reach = sum(np.linalg.norm(hull, axis=1).max() for hull in hulls)
    assert nearest_drift(HURRIED, make(HURRIED)) < reach / 2
    assert nearest_drift(HURRIED, make(edited(HURRIED, passive_safety={"enabled": True}))) > reach


def test_parts_leave_a_port_reachable_that_one_hull_would_bury():
    boxes = {
        "bus": ([3.0, 3.0, 2.4], [0.0, 0.0, 0.0]),
        "left": ([0.2, 3.0, 5.0], [-3.2, 0.0, 1.5]),
        "right": ([0.2, 3.0, 5.0], [3.2, 0.0, 1.5]),
    }
    corners = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
    whole = np.vstack([corners * sides + centre for sides, centre in boxes.values()])
    with pytest.raises(ScenarioError, match="overlap"):
        scenario_from({"target.hull_vertices": whole.ravel().tolist()})
    values = {}
    for name, (sides, centre) in boxes.items():
        values |= {f"target.parts.{name}.box": sides, f"target.parts.{name}.position": centre}
    history = planned(scenario_from(values))
    between = rotation(history.target_to_hill[-1]).inv().apply(history.position[-1])
    faces = ConvexHull(whole).equations
    assert (faces @ np.append(between, 1.0) < 0).all()
