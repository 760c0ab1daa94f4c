"""Allocation against SciPy's linear programs, and the pulses that come of it."""

import numpy as np
import pytest
from scipy.optimize import linprog
from vehicles import corner_thrusters, scattered_thrusters

from softcapture_ros.control.allocation import Allocator
from softcapture_ros.control.firing import Firing
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.loading import scenario_from

STEP = 0.05


def craft(thrusters=None, **chaser):
    timing = {"pulse_period": 0.2, "min_on_time": 0.02, "inertia": [1900, 1300, 1800]}
    scenario = scenario_from(
        {"chaser": {"thrusters": thrusters or corner_thrusters(), **timing, **chaser}}
    )
    return scenario, geometry_of(scenario).layout


def fired(demands, dead_time=0.0, **chaser):
    """Return the layout, and each period's on-times for a force and a torque at each step."""
    scenario, layout = craft(**chaser)
    firing, rows = Firing(scenario, layout), []
    for k, demand in enumerate(np.asarray(demands).tolist()):
        firing.step(k * STEP, demand[:3], demand[3:], ActuatorModel(dead_time=dead_time))
        if pulses := firing.take_pulses():
            rows.append(list(pulses.on_times.values()))
    return layout, np.array(rows)


@pytest.mark.parametrize("thrusters", [corner_thrusters(), *map(scattered_thrusters, range(3))])
def test_it_gives_the_wrench_for_the_least_propellant_with_any_thruster_out(thrusters):
    layout, rng = craft(thrusters)[1], np.random.default_rng(0)
    for out in rng.integers(24, size=10):
        usable = np.arange(24) != out
        wrench = layout.wrenches @ (rng.random(24) * usable * 10 ** rng.uniform(-2, 0))
        duties = Allocator(layout, usable).duties(wrench)
        bounds = [(0, float(each)) for each in usable]
        best = linprog(layout.forces, A_eq=layout.wrenches, b_eq=wrench, bounds=bounds)
        assert layout.wrenches @ duties == pytest.approx(wrench, abs=1e-4)
        assert layout.forces @ duties == pytest.approx(best.fun, rel=2e-3)
        assert duties[out] == 0


@pytest.mark.parametrize("wheels", [False, True])
def test_what_was_allocated_before_does_not_change_the_duties(wheels):
    layout, rng = craft(wheels=wheels)[1], np.random.default_rng(0)
    allocator = Allocator(layout)
    for _ in range(100):
        wrench = rng.normal(size=6) * layout.units * 10 ** rng.uniform(-2, 1)
        assert allocator.duties(wrench) == pytest.approx(Allocator(layout).duties(wrench), abs=1e-6)


def test_in_saturation_the_torque_comes_first():
    layout = craft()[1]
    wanted = np.array([500.0, 0.0, 0.0, 0.0, 150.0, 0.0])
    given = layout.wrenches @ Allocator(layout).duties(wanted)
    assert given[1:] == pytest.approx(wanted[1:], abs=1e-3)
    assert 10.0 < given[0] < 88.0


def test_a_demand_too_small_to_fire_is_carried_over():
    demand = np.array([0.3, -0.2, 0.0, 0.05, 0.0, 0.1])
    layout, on_times = fired([demand] * 2000)
    assert len(on_times) == 500
    assert on_times[on_times > 0].min() >= 0.02
    assert layout.wrenches @ on_times.sum(axis=0) == pytest.approx(100 * demand, abs=1.5)
    assert layout.forces @ on_times.sum(axis=0) <= 100.2 * layout.consumption(
        demand[:3], demand[3:]
    )


def test_each_pulse_is_longer_by_the_dead_time():
    demand = np.array([20.0, 0, 0, 0, 0, 0])
    layout, on_times = fired([demand] * 40, dead_time=0.03)
    given = np.maximum(on_times - 0.03, 0.0).sum(axis=0)
    assert layout.wrenches @ given == pytest.approx(2 * demand, abs=1e-6)


def test_small_demands_that_cancel_fire_nothing():
    assert not fired(np.outer(np.cos(np.arange(400) * np.pi / 3), [1.0, 0, 0, 0, 0.5, 0]))[1].any()


def test_a_valve_rests_for_its_least_off_time_or_stays_open():
    demand = np.array([80.0, 0, 0, 0, 0, 0])
    layout, on_times = fired([demand] * 400, min_off_time=0.08)
    assert not ((on_times > 0.12 + 1e-9) & (on_times < 0.2)).any()
    assert layout.wrenches @ on_times.sum(axis=0) == pytest.approx(20 * demand, abs=88 * 0.2)


def test_what_saturation_refused_is_not_made_up_later():
    on_times = fired([[500.0, 0, 0, 0, 0, 0]] * 40 + [[0.0] * 6] * 40)[1]
    assert on_times[:10].sum(axis=1) == pytest.approx(0.8)
    assert not on_times[10:].any()
