"""What each mode may do and watches, and how modes change. docs/guidance.md draws the changes."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from softcapture_ros.fdir.monitors import actuators, attitude_control, drift, inputs, plan
from softcapture_ros.fdir.monitors.base import Monitor
from softcapture_ros.fdir.situation import Situation
from softcapture_ros.guidance.modes import Duty, Event, Mode
from softcapture_ros.guidance.phases.base import Phase
from softcapture_ros.guidance.phases.joined import Detumble, LetGo, Mated, Settle
from softcapture_ros.guidance.phases.resting import Coast, at_rest
from softcapture_ros.guidance.phases.retreat import retreat
from softcapture_ros.guidance.phases.survey import Survey

Monitors = tuple[type[Monitor[Situation]], ...]


class ModeRule(NamedTuple):
    """One row. `phase` makes the mode's phase from the last, unless that has handed one on."""

    thrust: bool
    attitude: Duty
    monitors: Monitors
    phase: Callable[[Situation, Phase], Phase] = lambda *_: Coast()


_ALWAYS: Monitors = (
    inputs.ChannelMonitor,
    inputs.StalenessMonitor,
    attitude_control.AttitudeStatusMonitor,
    attitude_control.LayoutMonitor,
)
_THRUSTING: Monitors = (
    *_ALWAYS,
    actuators.ResponseMonitor,
    actuators.RunawayMonitor,
    actuators.GainMonitor,
    actuators.FitnessMonitor,
    inputs.HaltMonitor,
)
_RESTING: Monitors = (
    *_THRUSTING,
    inputs.PlausibilityMonitor,
    drift.AdriftMonitor,
    drift.DriftMonitor,
    actuators.TankMonitor,
)
_FLYING: Monitors = (
    *_THRUSTING,
    plan.CommandGapMonitor,
    plan.TrackingMonitor,
    plan.ClearanceMonitor,
)
_APPROACHING: Monitors = (
    *_FLYING,
    inputs.TargetMonitor,
    attitude_control.PointingMonitor,
    actuators.TankMonitor,
)

MODES = {
    Mode.STANDBY: ModeRule(False, Duty.FOLLOW, (*_ALWAYS, inputs.PlausibilityMonitor)),
    Mode.SURVEY: ModeRule(True, Duty.PROVE, (*_RESTING, inputs.ShiftMonitor), Survey),
    Mode.APPROACH: ModeRule(True, Duty.FOLLOW, _APPROACHING),
    Mode.FINAL: ModeRule(True, Duty.FOLLOW, (*_APPROACHING, plan.MissMonitor)),
    Mode.CAPTURED: ModeRule(False, Duty.DAMP, _ALWAYS, Settle),
    Mode.RETREAT: ModeRule(True, Duty.FOLLOW, _FLYING, retreat),
    Mode.HOLD: ModeRule(True, Duty.FOLLOW, _RESTING, at_rest),
    Mode.FAULT: ModeRule(False, Duty.OFF, _ALWAYS),
    Mode.DETUMBLE: ModeRule(True, Duty.CARRY, _ALWAYS, Detumble),
    Mode.MATED: ModeRule(True, Duty.CARRY, _ALWAYS, Mated),
    Mode.DEPART: ModeRule(True, Duty.LEAVE, _FLYING, LetGo),
    Mode.TRANSFER: ModeRule(True, Duty.FOLLOW, _APPROACHING),
    Mode.HOLD_POINT: ModeRule(True, Duty.FOLLOW, (*_RESTING, inputs.ShiftMonitor)),
}
WHILE_JOINED = _ALWAYS  # whatever the mode: the others take the chaser to be free
JOINED = Mode.CAPTURED, Mode.DETUMBLE, Mode.MATED

_ACTING = [mode for mode, rule in MODES.items() if rule.thrust]
_BUT_FAULT = [mode for mode in Mode if mode is not Mode.FAULT]

# An event that has no row in a mode is ignored there, or refused if it is a request.
TRANSITIONS: dict[tuple[Mode, Event], Mode] = {
    (Mode.STANDBY, Event.START): Mode.SURVEY,
    (Mode.SURVEY, Event.PLAN): Mode.APPROACH,
    (Mode.SURVEY, Event.HAZARD): Mode.RETREAT,
    (Mode.SURVEY, Event.ABORT): Mode.HOLD,
    (Mode.SURVEY, Event.GIVE_UP): Mode.HOLD,
    (Mode.SURVEY, Event.TRANSFER): Mode.TRANSFER,
    (Mode.TRANSFER, Event.ARRIVAL): Mode.HOLD_POINT,
    (Mode.TRANSFER, Event.MOVED): Mode.HOLD,
    (Mode.TRANSFER, Event.ELSEWHERE): Mode.SURVEY,
    (Mode.TRANSFER, Event.HAZARD): Mode.RETREAT,
    (Mode.TRANSFER, Event.ABORT): Mode.RETREAT,
    (Mode.HOLD_POINT, Event.PROCEED): Mode.SURVEY,
    (Mode.HOLD_POINT, Event.ELSEWHERE): Mode.SURVEY,
    (Mode.HOLD_POINT, Event.HAZARD): Mode.RETREAT,
    (Mode.HOLD_POINT, Event.ABORT): Mode.HOLD,
    (Mode.HOLD_POINT, Event.GIVE_UP): Mode.HOLD,
    **{(mode, Event.MOVE): Mode.SURVEY for mode in (Mode.SURVEY, Mode.HOLD, Mode.HOLD_POINT)},
    (Mode.APPROACH, Event.PLAN): Mode.APPROACH,
    (Mode.APPROACH, Event.GO): Mode.FINAL,
    (Mode.APPROACH, Event.NO_RETURN): Mode.FINAL,
    (Mode.APPROACH, Event.TUMBLE_CHANGE): Mode.SURVEY,
    (Mode.APPROACH, Event.HAZARD): Mode.RETREAT,
    (Mode.APPROACH, Event.ABORT): Mode.RETREAT,
    (Mode.FINAL, Event.HAZARD): Mode.RETREAT,
    (Mode.FINAL, Event.ABORT): Mode.RETREAT,
    (Mode.RETREAT, Event.CLEAR): Mode.SURVEY,
    (Mode.RETREAT, Event.GIVE_UP): Mode.HOLD,
    (Mode.HOLD, Event.START): Mode.SURVEY,
    (Mode.HOLD, Event.HAZARD): Mode.RETREAT,
    (Mode.CAPTURED, Event.START): Mode.SURVEY,
    (Mode.CAPTURED, Event.ABORT): Mode.RETREAT,
    (Mode.CAPTURED, Event.SETTLED): Mode.DETUMBLE,
    (Mode.DETUMBLE, Event.REST): Mode.MATED,
    (Mode.MATED, Event.UNREST): Mode.DETUMBLE,
    (Mode.DEPART, Event.REST): Mode.MATED,
    (Mode.DEPART, Event.GIVE_UP): Mode.HOLD,
    (Mode.FAULT, Event.START): Mode.SURVEY,
    **{(mode, Event.RELEASE): Mode.DEPART for mode in JOINED},
    **{(mode, Event.PARTING): Mode.RETREAT for mode in JOINED},
    **{(mode, Event.CAPTURE): Mode.CAPTURED for mode in _ACTING if mode not in JOINED},
    **{(mode, Event.FAILURE): Mode.FAULT for mode in _ACTING},
    **{(mode, Event.DISABLE): Mode.FAULT for mode in _BUT_FAULT},
    **{(mode, Event.CLOCK_JUMP): Mode.STANDBY for mode in _BUT_FAULT},
    **{(mode, Event.CLOCK_JUMP_STOPPED): Mode.HOLD for mode in _BUT_FAULT},
}
