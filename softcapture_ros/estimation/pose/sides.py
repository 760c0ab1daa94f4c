"""Which way round a symmetric target is, or which way a tag tilts: as most poses have it."""

from __future__ import annotations

import math

from softcapture_ros.estimation.inputs.mountings import mounting
from softcapture_ros.geometry.view import marker_face, mirrored
from softcapture_ros.maths import scalar
from softcapture_ros.maths.scalar import Floats, Quaternion
from softcapture_ros.scenario.parameters import Scenario

_AXES = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
# The chance that a wrong pose is followed by another, since the view is much the same. A judgement:
# more is slower to trust a side or a change, and less takes a run of wrong poses for the truth.
RECURRENCE = 0.5
_BURST = (1 + RECURRENCE) / (1 - RECURRENCE)  # such poses that are worth one independent one
_MEMORY = 100.0, 200  # s and poses, whichever is longer; a judgement: a survey, and a vote to 10 %
_LEAST_MIRRORED = 0.35  # rad between two tilts; nearer than a tag's noise, taking either is no gain


class AmbiguityResolver:
    """Knows a half turn about any axis of the marker, or about the port's, and a tag's mirror.

    A small flat tag looks much the same when it is tilted as far to the other side of the line of
    sight, and a pose solver often returns that tilt.
    """

    def __init__(self, scenario: Scenario) -> None:
        target = scenario.target
        to_body = mounting(target.marker_position, target.marker_orientation).to_body
        axes = [*(scalar.rotate(to_body, axis) for axis in _AXES), target.capture_axis]
        half_turns = [scalar.normalised((0.0, *axis)) for axis in axes]
        self._turns = [(1.0, 0.0, 0.0, 0.0)]
        for turn in [(0.0, 0.0, 0.0, 1.0)] if scenario.workspace.planar else half_turns:
            if all(_likeness(turn, known) < 0.99 for known in self._turns):
                self._turns.append(turn)
        self._face = marker_face(scenario) if scenario.rig.is_relative else None
        self.mirror = len(self._turns)  # the side of a mirrored tilt
        self.start()

    @property
    def is_clear(self) -> bool:
        """Whether the filter's side leads by twice what chance could give it."""
        return self._lead > 2 * math.sqrt(_BURST * sum(self._votes))

    @property
    def is_contested(self) -> bool:
        """Whether other sides have been seen, and ours has yet to lead clearly."""
        return any(self._votes[1:]) and not self.is_clear

    @property
    def is_wrong(self) -> bool:
        """Whether another side leads by more than a burst."""
        return self._lead < -_BURST

    @property
    def _lead(self) -> float:
        return self._votes[0] - max(self._votes[1:])

    def start(self) -> None:
        """Take the side of the pose that the filter starts on."""
        self._votes = [1.0] + [0.0] * len(self._turns)

    def nearest(self, predicted: Floats, seen: Floats, sight: Floats) -> tuple[int, Quaternion]:
        """Return the side that an attitude shows, 0 for ours, and that attitude turned to ours."""
        error = scalar.multiply(scalar.conjugate(predicted), seen)
        side = max(range(len(self._turns)), key=lambda k: _likeness(error, self._turns[k]))
        turned = scalar.multiply(seen, self._turns[side])
        # Only a tag that faces the camera has a mirror image.
        if self._face and scalar.dot(scalar.rotate(seen, self._face), sight) < 0:
            other = mirrored(seen, self._face, sight)
            apart = _likeness(other, seen) < math.cos(_LEAST_MIRRORED / 2)
            if apart and _likeness(other, predicted) > _likeness(turned, predicted):
                return self.mirror, other
        return side, turned

    def vote(self, side: int, elapsed: float) -> None:
        """Count a pose that has passed the gate."""
        kept = 1 - min(elapsed / _MEMORY[0], 1 / _MEMORY[1])
        self._votes = [kept * votes + (k == side) for k, votes in enumerate(self._votes)]


def _likeness(p: Floats, q: Floats) -> float:
    """Return the cosine of half the angle between two rotations."""
    return abs(sum(a * b for a, b in zip(p, q, strict=True)))
