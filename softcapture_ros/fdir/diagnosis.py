"""Names what is dead, weak, stuck or reversed, from a fit of how the chaser answered."""

from __future__ import annotations

import math
from collections.abc import Sequence

from softcapture_ros.estimation.actuator import Actuator
from softcapture_ros.estimation.filters.drift import SCALE_RANGE
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.response import ResponseFit
from softcapture_ros.fdir.rules import Code

# Gains. The thrust's scale is learnt between the middle two, and flown.
_REVERSED, DEAD_GAIN = -0.2, 0.2  # about zero, by what a 12° misalignment can leak
_WEAK, _STRONG = SCALE_RANGE
_LOW = 0.75  # worth a warning: a mass or an inertia is seldom this far off
_CROSS_COUPLING = 0.15  # of the command that may leak into another axis: a 9° misalignment

# Each symptom's code for the thrust, and for the torque.
REVERSED = Code.THRUST_REVERSED, Code.TORQUE_MISWIRED
STRONG = Code.THRUST_STRONG, Code.TORQUE_MISWIRED
DEAD = Code.THRUST_DEAD, Code.TORQUE_DEAD
WEAK = Code.THRUST_WEAK, Code.TORQUE_WEAK
STUCK = Code.THRUST_STUCK, Code.TORQUE_STUCK
_OFF_CENTRE = Code.THRUST_STUCK, Code.TORQUE_OFF_CENTRE  # only a torque has an excuse
LOW = Code.THRUST_LOW, Code.TORQUE_LOW
UNEXPLAINED = Code.THRUST_UNEXPLAINED, Code.TORQUE_UNEXPLAINED

_WEAKNESS = "{what} is weak {on}: it gives {gain:.0%} of the command"
_WORDS = {
    REVERSED: "{what} is reversed {on}",
    STRONG: "{what} is {gain:.3g} times as strong as commanded {on}; check the units",
    DEAD: "{what} is dead {on}: the odometry shows no effect of it",
    WEAK: _WEAKNESS,
    STUCK: "{what} is stuck on {on}, or something pushes: {push:.0%} of full, uncommanded",
    _OFF_CENTRE: "something turns the chaser {on}, by {push:.0%} of the full {what}",
    LOW: _WEAKNESS,
    UNEXPLAINED: "the motion {on} is not what the {what} commands should give",
}


def departs(actuator: Actuator, fit: ResponseFit) -> bool:
    """Return whether any axis is plainly not that of a sound actuator, for whatever reason."""
    gain, usual = fit.gain, actuator.disturbance * actuator.authority
    off = (gain.high < _LOW) | (gain.low > 1 / _LOW) | (fit.mismatch.least > usual / 2)
    return bool(off[list(actuator.axes)].any())


def diagnose(
    actuator: Actuator, fit: ResponseFit, axes: Sequence[int], deliberate: bool = False
) -> Fault | None:
    """Return the gravest symptom on these axes.

    Cancelling a disturbance also gets no motion for a command. So a gain is judged only from
    commands that are larger than any disturbance, or that are a `deliberate` test.
    """
    gain, effort = fit.gain, fit.effort
    usual = actuator.disturbance * actuator.authority
    stirred, busy = (deliberate | (effort > times * usual) for times in (0.8, 2.0))
    leak = usual + _CROSS_COUPLING * math.hypot(*effort)
    found = {
        REVERSED: stirred & (gain.high < _REVERSED),
        STRONG: stirred & (gain.low > _STRONG),
        DEAD: busy & (gain.high < DEAD_GAIN) & (gain.low > 2 * _REVERSED),
        WEAK: busy & (gain.low > DEAD_GAIN / 2) & (gain.high < _WEAK),
        STUCK: fit.push.least > leak + actuator.off_centre,
        _OFF_CENTRE: fit.push.least > leak,
        LOW: busy & (gain.low > _WEAK) & (gain.high < _LOW),
        UNEXPLAINED: fit.mismatch.least > leak + actuator.off_centre + (1 - _LOW) / 2 * effort,
    }
    for codes, where in found.items():
        if sick := [k for k in axes if where[k]]:
            worst, push = float(gain.best[sick].min()), math.hypot(*fit.push.best[sick])
            text = _WORDS[codes].format(
                what=actuator.name, on=actuator.on(sick), gain=worst, push=push / actuator.authority
            )
            x, y, z = (fit.push.best * (fit.push.least > 0)).tolist()
            return Fault(codes[actuator.is_torque], text, gain=worst, push=(x, y, z))
    return None
