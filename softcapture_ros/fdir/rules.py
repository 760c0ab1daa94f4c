"""The one table of faults: how long each must last, the response to it, and what clears it.

Both flight nodes use it, and docs/faults.md is written from it.
"""

from __future__ import annotations

import enum
from typing import NamedTuple

from softcapture_ros.estimation.estimator import LASTING_JUMP


class Response(enum.IntEnum):
    """What guidance does about a fault, the gravest last. docs/faults.md explains each."""

    WARN = enum.auto()
    TEST = enum.auto()
    ISOLATE = enum.auto()
    NO_GO = enum.auto()  # from here on, no approach begins while the fault stands
    VERIFY = enum.auto()
    INHIBIT = enum.auto()
    RESURVEY = enum.auto()  # from here on, an approach ends
    RETREAT = enum.auto()
    BREAK_OFF = enum.auto()  # from here on, even past the point of no return
    HOLD = enum.auto()  # from here on, there is no further attempt
    RETREAT_AND_STOP = enum.auto()
    BLIND_RETREAT = enum.auto()
    REVERSE = enum.auto()
    STOP = enum.auto()


class Clears(enum.IntEnum):
    """When a fault no longer stands, the most lasting last."""

    AT_ONCE = enum.auto()  # a hazard of the flight: nothing has failed, so it never stands
    ITSELF = enum.auto()  # when it is no longer reported
    ISOLATION = enum.auto()  # on a start, or when one thruster proves to be the cause
    RELEASE = enum.auto()  # on another release, or a start
    START = enum.auto()
    PROOF = enum.auto()  # that the thruster is sound; till then it outlasts a start, and the clock


class Rule(NamedTuple):
    """One row. A fault must last for the longer of its two times before it counts."""

    meaning: str
    response: Response
    clears: Clears
    seconds: float = 0.0
    timeouts: float = 0.0  # times `guidance.input_timeout`


_DO, _END = Response, Clears
_REPEATS = 0.5  # s; a node that republishes a slow sensor repeats itself for less
_BLIND = 3.0  # timeouts: the model carries a tumble further than it does the chaser
_SILENCE = 1.0  # s: four of the attitude controller's statuses
_SWING = 0.25  # s: a command's delay, so that the controller has had its say


class Code(enum.Enum):
    """Each fault, under the name that users see."""

    # The inputs.
    CHASER_LOST = Rule("No estimate of the chaser", _DO.RETREAT, _END.ITSELF, timeouts=1)
    CHASER_ADRIFT = Rule("In a lab, it has been unseen too long to steer", _DO.INHIBIT, _END.ITSELF)
    TARGET_LOST = Rule("No estimate of the target", _DO.NO_GO, _END.ITSELF, timeouts=1)
    POSE_FROZEN = Rule("A pose repeats, though it cannot", _DO.WARN, _END.ITSELF, _REPEATS)
    POSE_JUMPED = Rule("A pose has made an impossible jump", _DO.WARN, _END.ITSELF, LASTING_JUMP)
    POSE_UNVERIFIED = Rule("The chaser's pose has jumped for good", _DO.VERIFY, _END.ITSELF)
    POSE_UNRESPONSIVE = Rule("Since then, it has not shown a nudge", _DO.STOP, _END.ISOLATION)
    POSE_SHIFTED = Rule(
        "A lasting jump has moved the craft apart or together", _DO.HOLD, _END.START
    )
    POSE_DOUBTED = Rule(
        "The chaser is not where its thrust should have taken it", _DO.BREAK_OFF, _END.ITSELF
    )
    POSE_UNCONFIRMED = Rule(
        "The same, and no velocity confirms the poses", _DO.HOLD, _END.ISOLATION
    )
    POSE_HALTED = Rule("The tumble has stopped dead, as if stuck", _DO.HOLD, _END.START)
    POSE_TURNED = Rule(
        "The motion is turned from the commands", _DO.RETREAT_AND_STOP, _END.ISOLATION
    )
    POSE_SCALED = Rule("A camera's ranges and the thrust disagree", _DO.HOLD, _END.ISOLATION)
    POSE_LATE = Rule("A camera's poses are older than their stamps", _DO.HOLD, _END.ISOLATION)
    POSE_IMPLAUSIBLE = Rule("The craft overlap, or are far out of range", _DO.INHIBIT, _END.ITSELF)
    TWIST_IGNORED = Rule("A twist is unfilled, or contradicted", _DO.WARN, _END.ITSELF, _REPEATS)
    LATCH_IMPLAUSIBLE = Rule("The estimates rule a latch signal out", _DO.WARN, _END.ITSELF)
    POSSIBLY_JOINED = Rule("The chaser is found at the port", _DO.INHIBIT, _END.ITSELF)

    # The latch, and the joined craft.
    LATCH_FAILED = Rule("The latch did not close on a capture", _DO.WARN, _END.ITSELF)
    LATCH_SLIPPED = Rule("It let go without a release", _DO.HOLD, _END.START)
    LATCH_STUCK = Rule("It did not open on a release", _DO.WARN, _END.RELEASE)
    DETUMBLE_FAILED = Rule("Braking does not bring the pair to rest", _DO.STOP, _END.START)

    # The actuators.
    THRUST_LOW = Rule("The thrust is 50 to 75 % of the command", _DO.WARN, _END.ITSELF)
    THRUST_UNEXPLAINED = Rule("The chaser does not move as commanded", _DO.BREAK_OFF, _END.ITSELF)
    THRUST_STUCK = Rule("Thrust is stuck on, or something pushes", _DO.BREAK_OFF, _END.ITSELF)
    THRUST_WEAK = Rule("The thrust is under half of the command", _DO.HOLD, _END.ISOLATION)
    THRUST_DEAD = Rule("The poses show no effect of the thrust", _DO.BLIND_RETREAT, _END.ISOLATION)
    THRUST_STRONG = Rule("The thrust is over twice the command", _DO.STOP, _END.ISOLATION)
    THRUST_REVERSED = Rule("The thrust acts the wrong way", _DO.REVERSE, _END.ISOLATION)
    THRUST_RUNAWAY = Rule("The thrust drives the speed to its limit", _DO.REVERSE, _END.ISOLATION)
    TORQUE_LOW = Rule("The torque is 50 to 75 % of the command", _DO.WARN, _END.ITSELF)
    TORQUE_UNEXPLAINED = Rule("The chaser does not turn as commanded", _DO.WARN, _END.ITSELF)
    TORQUE_STUCK = Rule("Torque is stuck on, or something turns the chaser", _DO.WARN, _END.ITSELF)
    TORQUE_WEAK = Rule("The torque is under half of the command", _DO.HOLD, _END.ISOLATION)
    TORQUE_DEAD = Rule("The attitude shows no effect of the torque", _DO.HOLD, _END.ISOLATION)
    TORQUE_MISWIRED = Rule(
        "The torque is reversed, over twice as strong, or drives the rate to its limit",
        _DO.RETREAT_AND_STOP,
        _END.ISOLATION,
    )
    THRUSTER_DEAD = Rule("An on/off thruster gives nothing", _DO.ISOLATE, _END.PROOF)
    THRUSTER_STUCK = Rule("An on/off thruster does not shut", _DO.ISOLATE, _END.PROOF)
    THRUSTERS_TOO_FEW = Rule("The thrusters left cannot push every way", _DO.HOLD, _END.PROOF)
    ACTUATORS_UNFIT = Rule("The actuators are too slow or too coarse", _DO.HOLD, _END.ITSELF)
    PROPELLANT_LOW = Rule("The tank holds only what a retreat needs", _DO.HOLD, _END.START)
    ATTITUDE_SILENT = Rule(
        "No word from the attitude controller", _DO.BREAK_OFF, _END.ITSELF, _SILENCE, timeouts=1
    )
    ATTITUDE_OFF = Rule("The attitude is far off its reference", _DO.BREAK_OFF, _END.ITSELF, _SWING)

    # The retreat.
    RETREAT_UNPROVED = Rule(
        "No retreat passes the check: the roomiest is flown", _DO.WARN, _END.ITSELF
    )
    RETREAT_STALLED = Rule("A retreat takes four times as long as planned", _DO.STOP, _END.START)

    # Hazards, which a flight may meet with nothing failed.
    TORQUE_OFF_CENTRE = Rule("A push turns the chaser, as a burn could", _DO.WARN, _END.AT_ONCE)
    THRUSTER_SUSPECT = Rule("An on/off thruster may be dead", _DO.TEST, _END.AT_ONCE)
    TARGET_CHANGED = Rule("The target's motion has changed for good", _DO.RESURVEY, _END.AT_ONCE)
    TARGET_UNCERTAIN = Rule(
        "The target is unseen, and its errors pass the clearance margin",
        _DO.RETREAT,
        _END.AT_ONCE,
        timeouts=_BLIND,
    )
    CLEARANCE_AT_RISK = Rule("The plan nears the target or a wall", _DO.RETREAT, _END.AT_ONCE)
    SENSES_UNTESTED = Rule(
        "The chaser has not moved enough to test its sensors",
        _DO.RETREAT,
        _END.AT_ONCE,
    )
    OFF_PLAN = Rule("The chaser is far off its plan", _DO.RETREAT, _END.AT_ONCE)
    NO_GO = Rule("The go/no-go fails", _DO.RETREAT, _END.AT_ONCE)
    RETREAT_AT_RISK = Rule("A plan with a dwell is losing its retreat", _DO.RETREAT, _END.AT_ONCE)
    PLAN_INFEASIBLE = Rule("The thrusters left cannot fly the plan", _DO.RETREAT, _END.AT_ONCE)
    WILL_MISS = Rule("A docking would be out of tolerance at contact", _DO.BREAK_OFF, _END.AT_ONCE)
    WINDOW_MISSED = Rule("The plan has ended with no capture", _DO.BREAK_OFF, _END.AT_ONCE)
    COMMAND_GAP = Rule("No command has gone out", _DO.BREAK_OFF, _END.AT_ONCE, timeouts=1)
    UNSAFE_DRIFT = Rule("A chaser with no plan is not safe as it is", _DO.BREAK_OFF, _END.AT_ONCE)
    NO_PLAN = Rule("Five searches in a row are refused", _DO.HOLD, _END.AT_ONCE)
    SURVEY_TIMEOUT = Rule("What the survey waits for has not come", _DO.HOLD, _END.AT_ONCE)


# Of the thrust, which wrong data can give as well.
SYMPTOMS = (
    *(Code.THRUST_LOW, Code.THRUST_WEAK, Code.THRUST_DEAD, Code.THRUST_STRONG),
    *(Code.THRUST_REVERSED, Code.THRUST_STUCK, Code.THRUST_UNEXPLAINED),
)
PUSHES = Code.THRUST_STUCK, Code.TORQUE_STUCK, Code.TORQUE_OFF_CENTRE  # each comes with its size
