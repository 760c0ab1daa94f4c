"""Noise that persists, against the closed forms for white noise and a random walk."""

import numpy as np
import pytest

from softcapture_ros.estimation.command_log import CommandLog
from softcapture_ros.estimation.filters.wander import Wander
from softcapture_ros.model.actuators import ActuatorModel

STEP, SAMPLES = 0.05, 8  # s, and in a block
SIGMA = 1e-3


def fed(values):
    wander = Wander()
    for k, value in enumerate(values.tolist()):
        wander.add(k * STEP, value)
    return wander


def white(seed, count=600):
    return np.random.default_rng(seed).normal(0.0, SIGMA, (count, 3))


@pytest.mark.parametrize("seed", range(5))
def test_white_noise_on_a_steady_acceleration_is_not_widened(seed):
    times = STEP * np.arange(600)[:, None]
    assert fed(white(seed) + 0.1 * times**2).widened(SIGMA**2) == SIGMA**2


def test_a_random_walk_has_the_hadamard_variance_of_its_closed_form():
    weights = np.repeat([1, -3, 3, -1], SAMPLES) / SAMPLES / 20**0.5
    expected = SAMPLES * SIGMA**2 * (weights.cumsum() ** 2).sum()
    found = [fed(white(seed).cumsum(axis=0)).widened(0.5 * SIGMA**2) for seed in range(20)]
    assert expected < np.median(found) < 2 * expected  # it takes the worst of three axes


def test_motion_counts_for_no_more_than_a_random_walk_would():
    swing = np.sin(5 * STEP * np.arange(600))[:, None]
    assert fed(white(0) + swing).widened(SIGMA**2) == SAMPLES**2 * SIGMA**2


def test_the_worst_is_assumed_until_there_are_enough_samples():
    early = fed(white(0, 40))
    assert not early.is_known
    assert early.widened(1.0) == SAMPLES**2
    assert fed(white(0, 80)).is_known


def test_a_pulse_of_unknown_timing_leaves_a_variance_of_the_square_of_its_speed():
    log = CommandLog(0.0, 1 / STEP)
    log.use(ActuatorModel(delay_doubt=0.6))
    times = STEP * np.arange(60)
    for k, time in enumerate(times.tolist()):
        log.record(time, (0.0, 0.0, float(k == 20)))
    total = sum(log.timing_variance(time, time + STEP, capped=True) for time in times.tolist())
    assert total == pytest.approx(STEP**2, rel=0.1)
