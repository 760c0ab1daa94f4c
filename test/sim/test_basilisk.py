"""Basilisk as the plant, against closed forms and in closed loop."""

import importlib.util
import json
import math
import subprocess
import sys

import numpy as np
import pytest
from vehicles import angle

from softcapture_ros.errors import ScenarioError
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.maths.scalar import ZERO, turn_between
from softcapture_ros.model.loading import load_scenario, scenario_from
from softcapture_ros.model.orbit import EARTH_MU, mean_motion
from softcapture_ros.model.valves import Pulses
from softcapture_ros.scenario.files import save_scenario
from softcapture_ros.sim.flight import Flight, fly
from softcapture_ros.sim.plant import Plant
from softcapture_ros.sim.plants.basilisk import EARTH_J2, EARTH_RADIUS, BasiliskDynamics
from softcapture_ros.sim.plants.relative import RelativeDynamics
from softcapture_ros.sim.sampling import sample_scenario
from softcapture_ros.sim.workers import as_finished

needs_basilisk = pytest.mark.skipif(
    not importlib.util.find_spec("Basilisk"), reason="Basilisk comes with `make test-slow`"
)
SOFTCAPTURE = [sys.executable, "-m", "softcapture_ros.cli.main"]


def with_basilisk(test):
    return pytest.mark.slow(needs_basilisk(test))


def test_without_basilisk_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "Basilisk", None)  # as if it were not installed
    with pytest.raises(ScenarioError, match=r"softcapture_ros\[basilisk\]"):
        Plant(scenario_from({"plant.dynamics": "basilisk"}))


@with_basilisk
def test_an_orbit_through_the_earth_is_refused():
    with pytest.raises(ScenarioError, match="perigee"):
        BasiliskDynamics(scenario_from({"plant.eccentricity": 0.3}))


@with_basilisk
def test_the_orbit_is_eccentric_and_its_node_regresses_as_j2_makes_it():
    scenario = scenario_from({"initial.target_angular_velocity": [0, 0, 0]})
    a, e, tilt = scenario.orbit.semi_major_axis, scenario.plant.eccentricity, 0.9
    n, dynamics, radii = mean_motion(scenario.orbit), BasiliskDynamics(scenario), []
    for _ in range(1000):
        dynamics.advance(math.tau / n / 1000, ZERO, ZERO)
        state = dynamics.target.scStateOutMsg.read()
        radii.append(math.hypot(*state.r_CN_N))
    x, y, z = np.cross(state.r_CN_N, state.v_CN_N)
    per_orbit = -3 * math.pi * EARTH_J2 * (EARTH_RADIUS / a / (1 - e * e)) ** 2 * math.cos(tilt)
    assert math.atan2(x, -y) == pytest.approx(per_orbit, rel=0.01)
    assert z == pytest.approx(math.sqrt(EARTH_MU * a * (1 - e * e)) * math.cos(tilt))
    assert np.ptp(radii) == pytest.approx(2 * a * e, rel=0.25)  # J2 adds its own few km


@with_basilisk
@pytest.mark.parametrize(
    ("name", "apart"), [("default", 1e-3), ("astrobee", 1e-9), ("atmos", 1e-9)]
)
def test_it_agrees_with_our_own_dynamics_but_for_the_orbit(name, apart):
    scenario = load_scenario(name)
    flat = np.array([1.0, 1.0, 0.0 if scenario.workspace.planar else 1.0])
    force = (np.array([0.02, -0.03, 0.01]) * flat * scenario.chaser.max_thrust).tolist()
    torque = (np.array([0.0, 0.0, 0.01]) * scenario.chaser.max_torque).tolist()
    ours, theirs = RelativeDynamics(scenario), BasiliskDynamics(scenario)
    for _ in range(400):
        ours.advance(0.05, force, torque)
        theirs.advance(0.05, force, torque)
    a, b = ours.truth(), theirs.truth()
    assert b.position == pytest.approx(a.position, abs=apart)
    assert b.velocity == pytest.approx(a.velocity, abs=apart)
    assert angle(a.chaser_to_hill, b.chaser_to_hill) < max(apart, 1e-6)
    assert angle(a.target_to_hill, b.target_to_hill) < max(apart, 1e-6)


@with_basilisk
def test_its_velocities_and_rates_are_those_seen_from_the_turning_frame():
    dynamics = BasiliskDynamics(scenario_from({}))
    for _ in range(800):  # well away from the equator, where J2 tilts the plane
        dynamics.advance(1.0, ZERO, ZERO)
    before = dynamics.truth()
    dynamics.advance(1.0, ZERO, ZERO)
    after = dynamics.truth()
    moved = np.subtract(after.position, before.position)
    assert moved == pytest.approx(np.add(before.velocity, after.velocity) / 2, abs=1e-7)
    turned = turn_between(before.chaser_to_hill, after.chaser_to_hill)
    assert turned == pytest.approx(np.add(before.chaser_rate, after.chaser_rate) / 2, abs=1e-9)


def capture_point(craft, arm):
    """Return its inertial position and velocity, from Basilisk's message alone."""
    state = craft.scStateOutMsg.read()
    sigma = np.array(state.sigma_BN)
    turn = to_matrix(np.array([1 - sigma @ sigma, *(2 * sigma)]) / (1 + sigma @ sigma))
    return state.r_BN_N + turn @ arm, state.v_BN_N + turn @ np.cross(state.omega_BN_B, arm)


@with_basilisk
@pytest.mark.parametrize("seed", range(10))
def test_a_seeded_flight_captures(seed):
    scenario = sample_scenario(load_scenario(), seed)
    dynamics = BasiliskDynamics(scenario)
    flight = Flight(scenario, dynamics=dynamics)
    while not flight.finished:
        flight.step()
    verdict = flight.result().verdict
    print(verdict.summary().splitlines()[0], [change.mode.name for change in flight.changes])
    assert verdict.captured, verdict.summary()

    tip = capture_point(dynamics.chaser, np.array(scenario.chaser.capture_point))
    port = capture_point(dynamics.target, np.array(scenario.target.capture_point))
    miss, slip = np.linalg.norm(np.subtract(tip, port), axis=1)
    assert miss <= scenario.capture.position_tolerance + 1e-6
    # Seen from the Hill frame, as the criterion is, the slip differs by up to n × miss.
    assert slip <= scenario.capture.velocity_tolerance + 1.02 * mean_motion(scenario.orbit) * miss
    assert not [name for name in sys.modules if name.endswith(("simIncludeGravBody", "simHelpers"))]


@with_basilisk
def test_its_own_thrusters_give_what_ours_do():
    rng, exact = np.random.default_rng(0), {"plant.balance_error": 0, "plant.thrust_error": 0.05}
    ours, theirs = (
        Plant(load_scenario("servicer", exact | {"plant.dynamics": name, "orbit.enabled": False}))
        for name in ("cw", "basilisk")
    )
    names = [thruster.name for thruster in ours.scenario.chaser.thrusters]
    for on_times in (rng.uniform(-0.2, 0.12, size=(30, 24)).clip(0, 0.1)).tolist():
        for plant in (ours, theirs):
            plant.command_thrusters(Pulses(plant.time, dict(zip(names, on_times, strict=True))))
            plant.step()
            plant.step()
            if plant is theirs:  # nothing but its thrusters pushes
                assert np.ravel(plant._dynamics._on_chaser.extForce_N) == pytest.approx(0, abs=1e-9)
    start = ours.scenario.initial.chaser_velocity
    gained = np.subtract(ours.truth.velocity, start)
    assert np.linalg.norm(gained) > 0.005
    assert np.subtract(theirs.truth.velocity, start) == pytest.approx(gained, abs=2e-4)
    assert theirs.truth.chaser_rate == pytest.approx(ours.truth.chaser_rate, abs=2e-4)


def verdict_of(scenario):
    return fly(scenario).verdict


@with_basilisk
def test_the_servicer_captures_on_its_thrusters():
    base = load_scenario("servicer", {"plant.dynamics": "basilisk", "plant.errors": "rough"})
    scenarios = [sample_scenario(base, seed, None) for seed in range(10)]
    verdicts = [verdict for _, verdict in as_finished(verdict_of, scenarios, 2)]
    print(f"median propellant {np.median([each.propellant for each in verdicts]):.3f} m/s")
    assert [each.reason for each in verdicts if not each.captured] == []


@with_basilisk
def test_simulate_takes_it_as_a_parameter():
    command = [*SOFTCAPTURE, "simulate", "astrobee", "--set", "plant.dynamics=basilisk", "--json"]
    assert json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["success"]


@with_basilisk
@pytest.mark.skipif(not importlib.util.find_spec("rclpy"), reason="rclpy is not installed")
def test_the_three_nodes_capture_over_dds(tmp_path):
    save_scenario(sample_scenario(load_scenario(), 10), file := tmp_path / "seeded.yaml")
    command = [*SOFTCAPTURE, "demo", file, "--plant", "basilisk", "--speed", "30"]
    demo = subprocess.run(command, capture_output=True, text=True, timeout=1200, check=False)
    print(demo.stdout)
    assert demo.returncode == 0, demo.stdout + demo.stderr
    assert "the plant is Basilisk" in demo.stderr
    assert "captured after" in demo.stdout
