"""The actuators' model, learnt from a body whose true response is known."""

import math

import numpy as np
import pytest
from vehicles import FREE_FLYER

from softcapture_ros.estimation.actuator import Actuator
from softcapture_ros.estimation.command_log import CommandLog
from softcapture_ros.estimation.identification import ActuatorIdentifier
from softcapture_ros.estimation.inputs.differencing import DifferenceDetector
from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.estimation.inputs.validation import Validator
from softcapture_ros.estimation.motion import Motion
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.maths.staircase import Staircase
from softcapture_ros.model.actuators import ActuatorModel

DT, FINE = 0.05, 0.005


def learnt(delay, lag, gain=1.0, stated=None, twist=True, seconds=30, seed=0):
    motion, validator = Motion(Actuator.thrust(FREE_FLYER)), Validator("odometry", Notices())
    identifier = ActuatorIdentifier(motion, stated or ActuatorModel(), has_valves=False)
    rng, (position, velocity, felt, command) = np.random.default_rng(seed), np.zeros((4, 3))
    on_the_way = [command] * round(delay / FINE)
    for time in 1 + DT * np.arange(round(seconds / DT)):
        noise = 1e-3 * rng.normal(size=(2, 3))
        seen = position + noise[0], np.array([1.0, 0, 0, 0]), velocity + noise[1] if twist else None
        motion.add(validator.admit(Estimate(time, *seen), time))
        identifier.update()
        if rng.random() < 0.1:
            command = 0.05 * rng.uniform(-1, 1, 3)
        motion.commands.record(time, tuple(command))
        identifier.record(time, command)
        for _ in range(round(DT / FINE)):
            on_the_way.append(gain * command)
            felt = felt + (on_the_way.pop(0) - felt) * (1 - math.exp(-FINE / lag) if lag else 1)
            position, velocity = (
                position + (velocity + felt * FINE / 2) * FINE,
                velocity + felt * FINE,
            )
    return motion.commands.model


@pytest.mark.parametrize("twist", [True, False])
@pytest.mark.parametrize(("delay", "lag"), [(0.0, 0.0), (0.3, 0.0), (0.0, 0.6), (0.2, 0.3)])
def test_the_delay_and_the_lag_are_found_within_the_doubt(delay, lag, twist):
    model = learnt(delay, lag, gain=0.85, twist=twist)
    assert abs(model.whole_delay - delay - lag) <= model.delay_doubt + 0.05 < 0.35
    assert model.lag == pytest.approx(lag, abs=0.15 if twist else 0.3)


def test_until_there_are_data_any_plausible_delay_is_allowed_for():
    model = learnt(0.0, 0.0, seconds=0)
    assert (model.whole_delay, model.is_known) == (0.0, False)
    assert model.delay_doubt > 0.5


@pytest.mark.parametrize("gain", [-1.0, 0.3, 3.0])
def test_wrong_wiring_is_not_taken_for_slowness(gain):
    assert learnt(0.1, 0.0, gain).whole_delay == pytest.approx(0.1, abs=0.05)


def test_a_stated_figure_holds_from_the_start_unless_the_data_refute_it():
    stated = ActuatorModel(delay=0.32, lag=0.01)
    assert learnt(0.0, 0.0, stated=stated, seconds=0).is_known
    assert learnt(0.32, 0.01, stated=stated)[:2] == stated[:2]
    assert learnt(0.05, 0.0, stated=stated).delay == pytest.approx(0.05, abs=0.03)


@pytest.mark.parametrize(("delay", "lag"), [(0.0, 0.0), (0.25, 0.0), (0.25, 0.7)])
def test_a_step_comes_through_as_the_closed_form_has_it(delay, lag):
    log, steps = CommandLog(0.0, 20.0), Staircase(30.0)
    for time in np.arange(0, 4, DT):
        log.record(time, (2.0 * (time > 0.99), 0.0, 0.0))
        steps.record(time, [2.0 * (time > 0.99)])
    log.use(ActuatorModel(delay, lag))  # after the fact, as when it has just been learnt
    t = 3.0 - 1.0 - delay
    rise = 1 - math.exp(-t / lag) if lag else 1.0
    exact = 2 * np.array([rise, t - lag * rise, t * t / 2 - lag * (t - lag * rise)])
    shift, speed, _ = log.effect(0.5, 3.0)
    assert (log.felt(3.0)[0][0], speed[0], shift[0]) == pytest.approx(exact)
    at = np.array([0.5, 3.0]), np.array([delay]), np.array([lag])
    assert [steps.felt(*at, order)[0, 0, 1, 0] for order in range(3)] == pytest.approx(exact)


@pytest.mark.parametrize("pose_noise", [0.0, 1e-4, 2e-3])
@pytest.mark.parametrize("twist_noise", [0.0, 2e-3])
def test_only_a_twist_that_is_made_from_the_poses_is_found_to_be(pose_noise, twist_noise):
    rng, times = np.random.default_rng(0), DT * np.arange(200)
    poses = 0.3 * np.sin(times[:, None] / 3 + np.arange(3)) + pose_noise * rng.normal(size=(200, 3))
    true = 0.1 * np.cos(times[:, None] / 3 + np.arange(3)) + twist_noise * rng.normal(size=(200, 3))
    own, made, smoothed = DifferenceDetector(), DifferenceDetector(), np.zeros(3)
    for k, (time, step) in enumerate(zip(times[1:], np.diff(poses, axis=0), strict=True), 1):
        smoothed = smoothed + (step / DT - smoothed) / 3
        own.add(time, tuple(step), tuple(true[k]))
        made.add(time, tuple(step), tuple(smoothed))
        assert k < 20 or (made.derived, own.derived) == (True, False)
