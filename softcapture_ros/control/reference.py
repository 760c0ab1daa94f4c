"""What guidance asks of the attitude controller."""

from __future__ import annotations

from dataclasses import dataclass

from softcapture_ros.maths.arrays import Array


@dataclass(frozen=True)
class AttitudeReference:
    """The attitude to hold at `stamp`, with rate and acceleration relative to the Hill frame."""

    stamp: float
    chaser_to_hill: Array
    rate_in_hill: Array
    acceleration_in_hill: Array
