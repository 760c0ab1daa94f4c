"""Each limit's name in plain words, and the key that sets it. The names themselves never change."""

from __future__ import annotations

from typing import NamedTuple


class LimitWords(NamedTuple):
    """What a reader is told beside a limit's name."""

    meaning: str
    key: str = ""


_MISS = LimitWords("distance between the capture points", "capture.position_tolerance")
_SLIP = LimitWords("relative speed of the capture points", "capture.velocity_tolerance")
_SLEW = LimitWords("rate at which the chaser turns", "chaser.max_slew_rate")
_ROOM = LimitWords(
    "distance from its centre to the nearest wall", "workspace.lower and workspace.upper"
)

_WORDS = {
    "miss": _MISS,
    "slip": _SLIP,
    "tilt": LimitWords("angle from the boresight to the port's axis", "capture.tilt_tolerance"),
    "tilt rate": LimitWords("relative rate across that axis", "capture.tilt_rate_tolerance"),
    "roll": LimitWords("error about the port's axis", "capture.roll_tolerance"),
    "roll rate": LimitWords("relative rate about that axis", "capture.roll_rate_tolerance"),
    "dwell": LimitWords("time within every tolerance", "capture.dwell"),
    "corridor": LimitWords(
        "angle off the port's axis on the way in", "capture.corridor_half_angle"
    ),
    "inflation": LimitWords("factor α by which the hulls must grow to touch"),
    "thrust": LimitWords("force on the chaser", "chaser.max_thrust"),
    **{
        f"thrust {axis}": LimitWords(f"force along its {axis} axis", "chaser.max_axis_thrust")
        for axis in "xyz"
    },
    "speed": LimitWords("speed relative to the target", "chaser.max_speed"),
    "slew": _SLEW,
    "pointing": LimitWords("angle from the boresight to the target", "chaser.max_pointing_error"),
    "range": LimitWords("distance from the target", "chaser.max_range"),
    "view": LimitWords("angle from the camera's axis to the marker", "camera.max_view_angle"),
    "sun": LimitWords("angle to the sun, in the approach", "camera.sun_exclusion"),
    "workspace margin": _ROOM,
    "plume": LimitWords("time with the exhaust on the target", "plume.threshold"),
    "passive safety": LimitWords("room left if thrust were lost", "passive_safety.until"),
    "propellant": LimitWords("propellant that was burnt", "chaser.tank"),
    "commanded thrust": LimitWords("force asked of the actuators", "chaser.max_thrust"),
    "commanded torque": LimitWords("torque asked of the actuators", "chaser.max_torque"),
    "wheel momentum": LimitWords("momentum in the wheels", "chaser.max_wheel_momentum"),
    "latch force": LimitWords("force through the closed latch", "capture.max_force"),
    "latch torque": LimitWords("torque through the closed latch", "capture.max_torque"),
    "rate at rest": LimitWords("target's rate of turn after braking"),
    "drift at rest": LimitWords("target's speed after braking"),
    "tip-off": LimitWords("rate that leaving added to the target's"),
    "departure": LimitWords("distance from the target at the end"),
    "motion without velocity": LimitWords("how far the file's positions defy its velocities"),
    "Δv without force": LimitWords("how far its velocities defy its forces"),
    # The planner's own names.
    "capture position": _MISS,
    "capture velocity": _SLIP,
    "collision": LimitWords("gap between the hulls"),
    "slew rate": _SLEW,
    "workspace": _ROOM,
    "torque": LimitWords("torque on the chaser", "chaser.max_torque"),
    "thrusters": LimitWords("share of the thrusters that is in use", "chaser.thrusters"),
    "marker view": LimitWords("angle from the marker's face", "target.marker_view_angle"),
    "detumble time": LimitWords("time to stop the pair", "mission.max_detumble_time"),
}


def words_for(name: str) -> LimitWords:
    """Return a limit's words. They are empty for one that has none."""
    return _WORDS.get(name, LimitWords(""))
