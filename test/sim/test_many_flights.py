"""Closed-loop campaigns, too long for every run of the tests."""

import copy
import math

import numpy as np
import pytest
from honesty import sigmas_off
from vehicles import ROUGH, edited, on_camera

from softcapture_ros.guidance.modes import Mode
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.sim.flight import Flight, fly
from softcapture_ros.sim.recorder import Ending
from softcapture_ros.sim.sampling import sample_scenario
from softcapture_ros.sim.workers import as_finished

pytestmark = pytest.mark.slow


def verdict_of(scenario):
    return fly(scenario).verdict


def costs(verdicts):
    delta_v, burnt = np.median([(v.delta_v, v.propellant or math.nan) for v in verdicts], axis=0)
    return f"median Δv {delta_v:.3f} m/s" + f", propellant {burnt:.3f} m/s" * bool(burnt > 0)


def verdicts(base, count, rates):
    scenarios = [sample_scenario(base, seed, rates) for seed in range(count)]
    found = [verdict for _, verdict in as_finished(verdict_of, scenarios, 2)]
    print(f"{base.name}: {sum(v.captured for v in found)} of {count} captured,", end=" ")
    print(costs(found))
    return found


@pytest.mark.parametrize(
    ("name", "fastest"), [("atmos", 10.0), ("atmos_valves", 10.0), ("astrobee", 6.0)]
)
def test_each_lab_captures_in_every_noisy_flight(name, fastest):
    found = verdicts(load_scenario(name), 20, (0.0, np.radians(fastest)))
    assert [verdict.reason for verdict in found if not verdict.captured] == []


@pytest.mark.parametrize("name", ["envisat", "envisat_fast", "upper_stage"])
def test_each_spacecraft_is_captured_under_rough_errors_and_never_touched(name):
    found = verdicts(edited(load_scenario(name), plant={"errors": "rough"}), 50, None)
    assert [verdict.broken for verdict in found if verdict.broken] == []
    assert sum(verdict.captured for verdict in found) >= 49


def aborted(seed):
    """Abort copies of one flight at ten moments: three in its last 5 s, four in its last 40 s."""
    scenario, rng = sample_scenario(ROUGH, seed), np.random.default_rng(seed)
    end = fly(scenario).verdict.duration
    back = np.concatenate([rng.uniform(0.05, 5, 3), rng.uniform(5, 40, 4), rng.uniform(40, end, 3)])
    flight, results = Flight(scenario), []
    for moment in np.sort(end - back):
        while flight.plant.time < moment - scenario.plant.step:
            flight.step()
        twin = copy.deepcopy(flight)
        accepted = twin.guidance.abort(twin.plant.time)[0]
        while not twin.finished:
            twin.step()
        verdict = twin.result().verdict
        alpha = next(limit.flown for limit in verdict.limits if limit.name == "inflation")
        results.append((twin.plant.ending, accepted, alpha, verdict.broken))
    return results


def test_an_abort_at_any_moment_never_ends_in_contact():
    results = [result for _, each in as_finished(aborted, range(20), 2) for result in each]
    outcomes, accepted, alphas, broken = zip(*results, strict=True)
    print(f"{len(results)} aborts: {sum(accepted)} accepted, least α {min(alphas):.3f},", end=" ")
    print(f"{outcomes.count(Ending.CAPTURE)} captured all the same")
    assert len(results) == 200
    assert all(accepted)
    assert Ending.CONTACT not in outcomes
    assert [limits for limits in broken if limits] == []


def unaided(name):
    return edited(load_scenario(name), plant={"errors": "rough", "latch": False})


@pytest.mark.parametrize("name", ["servicer", "docking"])
def test_a_real_mechanism_is_latched_and_declared_with_no_signal(name):
    scenarios = [sample_scenario(unaided(name), seed, None) for seed in range(20)]
    flights = [flight for _, flight in as_finished(fly, scenarios, 2)]
    good = [f for f in flights if f.verdict.captured and f.changes[-1].mode is Mode.CAPTURED]
    misses = [next(x.flown for x in f.verdict.limits if x.name == "miss") for f in good]
    print(
        f"{name}: {len(good)} of 20 captured and declared, widest miss {max(misses):.4f} m,",
        end=" ",
    )
    print(costs([flight.verdict for flight in flights]))
    assert [f.verdict.broken for f in flights if f.verdict.broken or f.false_claim] == []
    assert len(good) >= 19


def aborted_at_the_port(case):
    """Abort copies of one flight at ten moments of its formation, or of a docking's last 10 s."""
    name, seed = case
    flight = Flight(sample_scenario(unaided(name), seed, None))
    plant, guidance, results = flight.plant, flight.guidance, []
    plant._recorder._dwell._needed = math.inf  # so that it goes on looking for contact
    guidance.confirm_capture(0.0, latched=False)
    while guidance.mode is not Mode.FINAL:
        flight.step()
    plan = guidance.plan
    first, last = plan.arrival_time, plan.end_time
    if name == "docking":
        twin = copy.deepcopy(flight)
        while twin.guidance.mode is Mode.FINAL:
            twin.step()
        first, last = twin.plant.time - 10.0, twin.plant.time - 2 * plant.scenario.plant.step
    for moment in np.sort(np.random.default_rng(seed).uniform(first, last, 10)):
        while plant.time < moment:
            flight.step()
        twin = copy.deepcopy(flight)
        too_late = twin.guidance.status(plant.time).time_to_no_return <= 0
        accepted = twin.guidance.abort(plant.time)[0]
        while not twin.finished:
            twin.step()
        alpha = next(x.flown for x in twin.result().verdict.limits if x.name == "inflation")
        results.append((too_late, accepted, alpha))
    return results


@pytest.mark.parametrize("name", ["servicer", "docking"])
def test_an_abort_at_the_port_ends_in_no_contact_before_the_point_of_no_return(name):
    cases = [(name, seed) for seed in range(5)]
    results = [each for _, found in as_finished(aborted_at_the_port, cases, 2) for each in found]
    too_late, accepted, alphas = np.array(results).T
    print(f"{name}: {len(results)} aborts, {too_late.sum():.0f} past no return,", end=" ")
    print(f"{accepted.sum():.0f} accepted, least α {alphas.min():.3f}")
    assert len(results) == 50
    assert accepted[too_late == 0].all()
    assert (alphas[too_late == 0] > 1).all()


def sigmas_in_flight(scenario):
    flight, found = Flight(scenario), []
    while not flight.finished:
        flight.step()
        if flight.plant.time > 5 and round(flight.plant.time / scenario.plant.step) % 20 == 0:
            found.append(
                sigmas_off(
                    flight.guidance._navigation.update(flight.plant.time, new_sigmas=True),
                    flight.plant,
                )
            )
    return found, flight.result().verdict


def test_on_a_camera_the_true_errors_lie_within_three_sigma_throughout_a_flight():
    base = on_camera(edited(ROUGH, planner={"max_duration": 200.0}), centre_error=0.1)
    scenarios = [sample_scenario(base, seed, (0.0, np.radians(5))) for seed in range(10)]
    found, verdicts = zip(
        *(each for _, each in as_finished(sigmas_in_flight, scenarios, 2)), strict=True
    )
    within = np.mean(np.vstack(found) < 3, axis=0)
    print(f"{sum(v.captured for v in verdicts)} of 10 captured, {costs(verdicts)};", end=" ")
    print("within 3σ: position, velocity, port, attitude, rate", (100 * within).round(1))
    assert (within >= 0.95).all()
    assert [verdict.broken for verdict in verdicts if verdict.broken] == []
