"""A dwell and tolerances on tilt, measured from a history with none of the planner's code."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from vehicles import PAPER, edited

from softcapture_ros.errors import NoPlanError
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.model.verdict import judge
from softcapture_ros.planning.formation import formation_demand
from softcapture_ros.planning.planner import initial_request, plan_capture
from softcapture_ros.planning.scp.candidates import candidates
from softcapture_ros.planning.steering import Sight
from softcapture_ros.sim.sampling import sample_scenario

GRIPPER = {
    "position_tolerance": 0.03,
    "velocity_tolerance": 0.005,
    "tilt_tolerance": 0.01,
    "tilt_rate_tolerance": 0.002,
    "dwell": 4.0,
}
SPINNING = edited(
    PAPER,
    orbit={"enabled": False},
    target={"inertia": (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)},
    initial={"target_angular_velocity": (0.1, 0.0, 0.0)},
    capture=GRIPPER,
)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("vehicle", [PAPER, load_scenario("atmos")], ids=["paper", "platform"])
def test_a_plan_stays_in_the_middle_of_every_tolerance_for_the_dwell(vehicle, seed):
    scenario = sample_scenario(edited(vehicle, capture=GRIPPER), seed, (0.03, 0.09))
    history = plan_capture(scenario).plan.history()
    assert judge(scenario, history).captured
    k = history.time >= history.time[-1] - 4.0
    chaser, target = (
        Rotation.from_quat(each[k]) for each in (history.orientation, history.target_orientation)
    )
    arm, port = (
        chaser.apply(scenario.chaser.capture_point),
        target.apply(scenario.target.capture_point),
    )
    axis = target.apply(scenario.target.capture_axis)
    miss, time = history.position[k] + arm - port, history.time[k]
    boresight = chaser.apply(scenario.chaser.boresight)
    turning = (target.inv() * chaser).apply(scenario.chaser.boresight)
    assert norm(miss).max() < 0.03 / 2
    assert norm(np.gradient(miss, time, axis=0)).max() < 0.005 / 2
    assert norm(boresight + axis).max() < 0.01 / 2
    assert norm(np.gradient(turning, time, axis=0)).max() < 0.002 / 2


def test_a_formation_with_a_steady_spin_takes_the_centripetal_acceleration():
    demand = formation_demand(initial_request(SPINNING), np.array([50.0, 123.0]))
    assert demand.acceleration == pytest.approx(0.1**2 * 2.7, rel=1e-3)
    assert demand.slew_rate == pytest.approx(0.1)
    assert (demand.delta_v >= 0.1**2 * 2.7 * 4.0).all()
    assert (demand.delta_v <= 0.1**2 * 2.7 * 4.0 * 2**0.5).all()


def test_the_choice_of_capture_time_counts_what_the_formation_costs():
    """The port of this body swings between its spin axis and the equator."""
    wobbling = edited(
        PAPER,
        target={"inertia": (2.0, 0.0, 0.0, 0.0, 4.0, 0.0, 0.0, 0.0, 3.0)},
        initial={"target_angular_velocity": (0.05, 0.036, 0.02)},
    )
    arrivals, staying = np.array([145.0, 270.0]), edited(wobbling, capture={"dwell": 30.0})
    brief = edited(wobbling, capture={"dwell": 1e-6})
    flying_by = candidates(initial_request(brief), arrivals).costs[:2]
    dwelling = candidates(initial_request(staying), arrivals + 30).costs[:2]
    formation = formation_demand(initial_request(staying), arrivals + 30).delta_v
    assert formation[1] > 10 * formation[0]
    assert dwelling - flying_by == pytest.approx(formation, abs=1e-5)


@pytest.mark.parametrize(
    ("changes", "limit", "words"),
    [
        ({"chaser": {"max_thrust": 30.0}}, "thrust", "the tumble cannot be followed"),
        ({"planner": {"max_duration": 3.0}}, "capture", "needs 4 s at the port"),
        ({"planner": {"method": "paper"}}, "method", "cannot do a dwell"),
    ],
)
def test_a_formation_that_cannot_be_flown_is_refused_by_name(changes, limit, words):
    with pytest.raises(NoPlanError, match=words) as refusal:
        plan_capture(edited(SPINNING, **changes))
    assert refusal.value.limit == limit


def test_the_jacobian_of_the_chasers_rate_is_that_of_finite_differences():
    rng = np.random.default_rng(0)
    states, roll_rate = rng.normal(size=(10, 6)), rng.normal(size=10)

    def sight(states):
        return Sight(states[:, :3], states[:, 3:], roll_rate)

    steps = [
        sight(states + h).chaser_rate() - sight(states - h).chaser_rate() for h in 1e-6 * np.eye(6)
    ]
    assert sight(states).rate_gain() == pytest.approx(np.stack(steps, axis=2) / 2e-6, abs=1e-6)
