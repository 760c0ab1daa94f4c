"""A pose of the target in Hill axes, and how one from the chaser's camera is put into them."""

from __future__ import annotations

import bisect
import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from softcapture_ros.estimation.inputs.mountings import mounting, turned
from softcapture_ros.estimation.inputs.validation import MAX_AGE, Sample, Spread, on_the_floor
from softcapture_ros.maths import scalar
from softcapture_ros.maths.scalar import ZERO, Floats
from softcapture_ros.scenario.parameters import Scenario

_MOST_WAITING = 256  # poses: two seconds of a 120 Hz camera
_SAME_TIME = 1e-6  # s; a double holds a Unix time to 2e-7 s


class Sighting(NamedTuple):
    """The marker's position, from the chaser's centre or in the world, and the body's attitude."""

    pose: Sample
    distance: float  # m from the sensor, with which errors may grow
    sensor_to_hill: Floats = (1.0, 0.0, 0.0, 0.0)  # the axes in which the position's errors persist
    sensor_sigma: float = 0.0  # rad about each of them, of that attitude
    sight: Floats = ZERO  # from the chaser's camera to the marker

    @property
    def stamp(self) -> float:
        """When the image was taken."""
        return self.pose.stamp


class PoseSynchroniser:
    """Joins each relative pose with the chaser's attitude at its stamp, whichever comes first."""

    def __init__(self, scenario: Scenario) -> None:
        self._camera = mounting(scenario.camera.position, scenario.camera.orientation)
        self._planar = scenario.workspace.planar
        self._longest_gap = scenario.guidance.input_timeout / 2
        self._waiting: deque[Sample] = deque(maxlen=_MOST_WAITING)
        self._times: list[float] = []
        self._attitudes: list[Floats] = []
        self._sigma = 0.0

    def add_pose(self, pose: Sample) -> None:
        """Take a pose in the camera's frame."""
        self._waiting.append(pose)

    def add_attitude(self, stamp: float, chaser_to_hill: Floats, sigma: float) -> None:
        """Take an attitude that is later than the last, and its sigma about each axis."""
        self._sigma = sigma
        self._times.append(stamp)
        self._attitudes.append(chaser_to_hill)
        if stamp - self._times[0] > 4 * MAX_AGE:
            stale = bisect.bisect(self._times, stamp - 2 * MAX_AGE) - 1
            del self._times[:stale], self._attitudes[:stale]

    def reset(self) -> None:
        """Forget the attitudes, so that no pose is joined with a blend of two unrelated ones."""
        del self._times[:], self._attitudes[:]

    def sightings(self) -> Iterator[Sighting | None]:
        """Yield each pose that the attitudes have caught up with; None if they miss its stamp."""
        times = self._times
        while self._waiting and times and self._waiting[0].stamp <= times[-1] + _SAME_TIME:
            pose = self._waiting.popleft()
            attitude = self._attitude_at(pose.stamp)
            yield self._in_hill(pose, attitude) if attitude else None

    def _attitude_at(self, stamp: float) -> Floats | None:
        times, attitudes = self._times, self._attitudes
        after = bisect.bisect_left(times, stamp - _SAME_TIME)
        if times[after] <= stamp + _SAME_TIME:
            return attitudes[after]
        if not after or (gap := times[after] - times[after - 1]) > self._longest_gap:
            return None
        turn = scalar.turn_between(attitudes[after - 1], attitudes[after])
        share = (stamp - times[after - 1]) / gap
        return scalar.multiply(scalar.from_rotvec(turn, share), attitudes[after - 1])

    def _in_hill(self, pose: Sample, chaser_to_hill: Floats) -> Sighting:
        offset, camera_to_hill = self._camera.on(chaser_to_hill)
        in_hill = pose._replace(
            position=scalar.add(offset, scalar.rotate(camera_to_hill, pose.position)),
            body_to_hill=scalar.multiply(camera_to_hill, pose.body_to_hill),
            position_spread=_turned(pose.position_spread, camera_to_hill),
            attitude_spread=_turned(pose.attitude_spread, camera_to_hill),
        )
        in_hill = on_the_floor(in_hill) if self._planar else in_hill
        x, y, z = scalar.rotate(camera_to_hill, pose.position)
        sight = x, y, 0.0 if self._planar else z
        return Sighting(in_hill, math.hypot(*pose.position), chaser_to_hill, self._sigma, sight)


def _turned(spread: Spread, attitude: Floats) -> Spread:
    return spread._replace(matrix=turned(spread.matrix, attitude))
