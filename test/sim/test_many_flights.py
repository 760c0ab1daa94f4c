"""Closed-loop campaigns, too long for every run of the tests."""

import copy

import numpy as np
import pytest
from vehicles import ROUGH, edited

from softcapture_ros.model.loading import load_scenario
from softcapture_ros.sim.flight import Flight, fly
from softcapture_ros.sim.recorder import Ending
from softcapture_ros.sim.sampling import sample_scenario
from softcapture_ros.sim.workers import as_finished

pytestmark = pytest.mark.slow


def verdict_of(scenario):
    return fly(scenario).verdict


def verdicts(base, count, rates):
    scenarios = [sample_scenario(base, seed, rates) for seed in range(count)]
    found = [verdict for _, verdict in as_finished(verdict_of, scenarios, 2)]
    print(f"{base.name}: {sum(v.captured for v in found)} of {count} captured,", end=" ")
    print(f"median Δv {np.median([v.delta_v for v in found]):.3f} m/s")
    return found


@pytest.mark.parametrize(("name", "fastest"), [("atmos", 10.0), ("astrobee", 6.0)])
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
