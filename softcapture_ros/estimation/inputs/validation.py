"""The first check on every message: is it a number, a rotation, and on time?"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import Floats, Quaternion, normalised

# Judgements, each far outside what a working rig gives, so that only a faulty one meets it.
MAX_LEAD = 0.5  # s that a stamp may be ahead: a simulated clock can arrive after the data
MAX_AGE = 10.0  # s; no sensor's pipeline is so slow, and the commands must be kept for as long
OTHER_CLOCK = 100.0  # s; no queue or stall explains so much, so it is another clock, or a jump
_MAX_POSITION, _MAX_SPEED, _MAX_RATE = 1e7, 1e4, 5.0  # m, m/s, rad/s: a low orbit's, and 48 rpm
# On a floor only these axes matter, and rigs often give the others a huge variance.
_PLANAR_AXES = ([0, 1], [2], [0, 1], [2])


class Spread(NamedTuple):
    """A stated covariance."""

    variance: float  # the largest on the diagonal; 0 if none was stated
    matrix: Array | None = None  # given only if it is not the variance times the identity


UNSTATED = Spread(0.0)


class Sample(NamedTuple):
    """An estimate that passed, in plain floats and with w ≥ 0."""

    stamp: float
    position: Floats
    body_to_hill: Quaternion
    velocity: Floats | None
    rate_in_body: Floats | None
    position_spread: Spread
    attitude_spread: Spread
    velocity_spread: Spread
    rate_spread: Spread


class UnusableError(Exception):
    """Why a message is dropped: a cause to count it under, and words for the user."""


def checked_vector(name: str, vector: Array, most: float) -> list[float]:
    """Return the vector as floats if it is finite and no longer than `most`."""
    values: list[float] = vector.tolist()
    if math.hypot(*values) <= most:
        return values
    if all(map(math.isfinite, values)):
        raise UnusableError("absurd", f"a {name} of {math.hypot(*values):.3g} is not plausible")
    raise UnusableError("not_finite", f"its {name} has a NaN or an infinity")


def checked_quaternion(quaternion: Array) -> Quaternion:
    """Return the unit quaternion with the one sign that q and −q share."""
    values = checked_vector("quaternion", quaternion, 1e300)
    size = math.hypot(*values)
    if not 0.5 < size < 2.0:
        raise UnusableError("quaternion", f"its quaternion has length {size:.3g}, not 1")
    return normalised(values if values > [0.0, 0.0, 0.0, 0.0] else [-v for v in values])


def on_the_floor(sample: Sample) -> Sample:
    """Return the sample less its height and tilt, which only say where the markers sit."""
    (x, y, _), (w, i, j, k), velocity = sample.position, sample.body_to_hill, sample.velocity
    upright = w * w + k * k >= 0.5
    return sample._replace(
        position=(x, y, 0.0),
        body_to_hill=normalised((w, 0.0, 0.0, k) if upright else (0.0, i, j, 0.0)),
        velocity=velocity and (velocity[0], velocity[1], 0.0),
        rate_in_body=sample.rate_in_body and (0.0, 0.0, sample.rate_in_body[2]),
    )


def _spread(covariance: Array, axes: list[int] | None) -> Spread:
    if axes:
        covariance = covariance[axes][:, axes]
    if not np.isfinite(covariance).all():
        raise UnusableError("covariance", "a covariance has a NaN or an infinity")
    variance = float(covariance.diagonal().max())
    uneven = np.abs(covariance - variance * np.eye(len(covariance))).max() > 1e-9 * variance
    if uneven or variance < 0:
        skew = np.abs(covariance - covariance.T).max()
        if skew > 1e-3 * variance or np.linalg.eigvalsh(covariance)[0] < -1e-6 * variance:
            raise UnusableError("covariance", "a covariance is not symmetric and positive")
    if axes or not uneven:
        return Spread(variance)
    return Spread(variance, covariance / 2 + covariance.T / 2 + 1e-5 * variance * np.eye(3))


class Validator:
    """Checks one stream of messages."""

    def __init__(self, source: str, notices: Notices, planar: bool = False) -> None:
        self._source, self._notices, self._planar = source, notices, planar
        self._newest = -math.inf
        self._said_zero = False
        self._covariances: list[tuple[bytes, Spread]] = [(b"", UNSTATED)] * 4

    def admit(self, estimate: Estimate, now: float) -> Sample | None:
        """Return the estimate as a sample, or count it and return None."""
        velocity, rate = estimate.velocity, estimate.rate_in_body
        try:
            sample = Sample(
                position=checked_vector("position", estimate.position, _MAX_POSITION),
                body_to_hill=checked_quaternion(estimate.body_to_hill),
                velocity=None
                if velocity is None
                else checked_vector("velocity", velocity, _MAX_SPEED),
                rate_in_body=None if rate is None else checked_vector("rate", rate, _MAX_RATE),
                position_spread=self._stated(0, estimate.position_covariance),
                attitude_spread=self._stated(1, estimate.attitude_covariance),
                velocity_spread=self._stated(2, estimate.velocity_covariance),
                rate_spread=self._stated(3, estimate.rate_covariance),
                stamp=self.checked_stamp(estimate.stamp, now),  # last, as it notes the stamp
            )
        except UnusableError as fault:
            self.drop(now, *fault.args)
            return None
        return on_the_floor(sample) if self._planar else sample

    def drop(self, now: float, cause: str, text: str) -> None:
        """Count a message of this stream as dropped."""
        self._notices.drop(self._source, cause, now, text)

    def checked_stamp(self, stamp: float, now: float, may_repeat: bool = False) -> float:
        """Return the time that the message describes, if it is on time and in order."""
        # A first stamp of zero is real if the clock has only just left zero itself.
        if stamp == 0 and (now > 1.0 or (now > 0 and self._newest >= 0)):
            stamp = now
            if not self._said_zero:
                self._said_zero = True
                text = (
                    f"{self._source} has a stamp of zero: taking it as now, so its delay is unknown"
                )
                self._notices.warn(f"{self._source} zero", now, text)
        age = now - stamp
        if not -MAX_LEAD <= age <= MAX_AGE:
            raise _mistimed(stamp, now)
        if stamp < self._newest:
            raise UnusableError("old", "its stamp is older than the last one's")
        if stamp == self._newest and not may_repeat:
            raise UnusableError("repeated", "its stamp is the same as the last one's")
        self._newest = stamp
        return stamp

    def _stated(self, slot: int, covariance: Array | None) -> Spread:
        if covariance is None:
            return UNSTATED
        content = covariance.tobytes()
        if content != self._covariances[slot][0]:  # most rigs repeat one covariance
            axes = _PLANAR_AXES[slot] if self._planar else None
            self._covariances[slot] = content, _spread(covariance, axes)
        return self._covariances[slot][1]


def _mistimed(stamp: float, now: float) -> UnusableError:
    if not math.isfinite(stamp):
        return UnusableError("not_finite", "its stamp is not a number")
    if abs(now - stamp) > OTHER_CLOCK:
        return UnusableError(
            "clock",
            f"it is stamped {stamp:.1f} s but this node's clock reads {now:.1f} s, so it is on "
            "another clock; set use_sim_time alike on both sides, or synchronise the hosts",
        )
    if stamp > now:
        return UnusableError("future", f"its stamp is {stamp - now:.2f} s in the future")
    return UnusableError("old", f"it is {now - stamp:.1f} s old")
