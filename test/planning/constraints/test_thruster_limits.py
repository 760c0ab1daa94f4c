"""Plans for on/off thrusters, priced and tried by SciPy's linear programs."""

import dataclasses

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial.transform import Rotation
from vehicles import corner_thrusters, scattered_thrusters

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.model.loading import scenario_from
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.planner import initial_request, plan_capture
from softcapture_ros.sim.sampling import sample_scenario

SERVICER = {"chaser.inertia": [1900, 1300, 1800], "planner.max_duration": 150}


@pytest.mark.parametrize("thrusters", [corner_thrusters(force=10.0), scattered_thrusters(1)])
def test_the_thrusters_can_give_every_wrench_of_a_plan_for_its_propellant(thrusters):
    scenario = scenario_from(SERVICER | {"chaser.thrusters": thrusters})
    plan, layout = plan_capture(scenario).plan, geometry_of(scenario).layout
    forces = Rotation.from_quat(plan.samples.orientation).inv().apply(plan.samples.force)
    least = 0.0
    for force, torque, step in zip(
        forces, plan.torque_in_body, np.diff(plan.samples.time), strict=False
    ):
        found = linprog(
            layout.forces, A_eq=layout.wrenches, b_eq=np.r_[force, torque], bounds=(0, 1)
        )
        assert found.success
        least += found.fun * step / 1500.0
    assert plan.propellant == pytest.approx(least, rel=0.05)


def test_plans_for_the_layout_burn_less_than_those_for_a_smooth_force():
    pulsed, ratios = scenario_from(SERVICER | {"chaser.thrusters": corner_thrusters()}), []
    for seed in range(4):
        scenario = sample_scenario(pulsed, seed, (0.0, 0.09))
        smooth = dataclasses.replace(scenario.chaser, thrusters=(), max_thrust=70.0)
        blind = plan_capture(dataclasses.replace(scenario, chaser=smooth)).plan
        repriced = Plan(initial_request(scenario), blind.trajectory)
        ratios.append(plan_capture(scenario).plan.propellant / repriced.propellant)
    assert np.mean(ratios) < 0.95
