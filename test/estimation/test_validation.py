import dataclasses
import math

import numpy as np
import pytest

from softcapture_ros.estimation.filters.noise import Noise
from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.estimation.inputs.validation import Spread, Validator
from softcapture_ros.estimation.notices import Notices

NOW = 1000.0
GOOD = Estimate(NOW - 0.1, np.ones(3), np.array([0.0, 0.6, 0.0, -0.8]), np.zeros(3), np.zeros(3))


def changed(**values):
    return dataclasses.replace(GOOD, **values)


def screen_after_one(planar=False):
    notices = Notices()
    validator = Validator("odometry", notices, planar)
    assert validator.admit(changed(stamp=NOW - 0.2), NOW)
    return validator, notices


@pytest.mark.parametrize(
    ("cause", "values"),
    [
        ("not_finite", {"position": np.array([0, math.nan, 0])}),
        ("not_finite", {"rate_in_body": np.array([math.inf, 0, 0])}),
        ("not_finite", {"body_to_hill": np.full(4, math.nan)}),
        ("not_finite", {"stamp": math.nan}),
        ("quaternion", {"body_to_hill": np.zeros(4)}),
        ("absurd", {"velocity": np.full(3, 1e300)}),
        ("future", {"stamp": NOW + 2}),
        ("old", {"stamp": NOW - 0.3}),
        ("old", {"stamp": NOW - 50}),
        ("repeated", {"stamp": NOW - 0.2}),
        ("clock", {"stamp": 1.8e9}),
        ("covariance", {"position_covariance": -np.eye(3)}),
        ("covariance", {"rate_covariance": np.full((3, 3), math.nan)}),
        ("covariance", {"attitude_covariance": 2 - np.eye(3)}),
        ("covariance", {"velocity_covariance": np.triu(np.ones((3, 3)))}),
    ],
)
def test_a_bad_message_is_dropped_counted_and_reported_once_and_does_no_harm(cause, values):
    validator, notices = screen_after_one()
    assert [validator.admit(changed(**values), NOW) for _ in range(3)] == [None] * 3
    assert notices.dropped == {cause: 3}
    assert len(notices.take()) == 1
    assert validator.admit(GOOD, NOW)


def test_another_clock_is_named_and_the_warning_comes_again_later():
    validator, notices = screen_after_one()
    for now in (NOW, NOW + 11):
        validator.admit(changed(stamp=5.0), now)
        assert "use_sim_time" in notices.take()[0]


def test_a_stamp_of_zero_is_taken_as_now_with_one_warning():
    validator, notices = screen_after_one()
    for now, warnings in ((NOW, 1), (NOW + 60, 0)):
        assert validator.admit(changed(stamp=0.0), now).stamp == now
        assert len(notices.take()) == warnings


def test_a_clock_that_starts_at_zero_or_arrives_late_is_no_fault():
    notices = Notices()
    validator = Validator("odometry", notices)
    assert validator.admit(changed(stamp=0.0), 0.2).stamp == 0
    assert validator.admit(changed(stamp=0.3), 0.2).stamp == 0.3
    assert not notices.take()


def test_a_negated_quaternion_gives_the_same_sample():
    negated = changed(body_to_hill=-GOOD.body_to_hill)
    assert screen_after_one()[0].admit(negated, NOW) == screen_after_one()[0].admit(GOOD, NOW)


def test_on_a_floor_the_variance_of_unused_axes_is_ignored():
    estimate = changed(position_covariance=np.diag([1e-4, 1e-4, 1e6]))
    assert screen_after_one(planar=True)[0].admit(estimate, NOW).position_spread == Spread(1e-4)


@pytest.mark.parametrize(("stated", "expected"), [(0.0, 0.01), (0.008, 0.008), (0.001, 0.01)])
def test_noise_is_read_from_the_scatter_unless_it_is_credibly_stated(stated, expected):
    rng, noise = np.random.default_rng(0), Noise(floor=1e-6, guess=1.0)
    for index, time in enumerate(np.cumsum(rng.choice([0.05, 0.1], 400))):
        value = np.array([time**2, 3 * time, 1]) + rng.normal(size=3) * [0.01, 0.01, 0]
        noise.update(time, value + 5 * (index == 380), Spread(stated**2))
    assert math.sqrt(noise.variance) == pytest.approx(expected, rel=0.35)
