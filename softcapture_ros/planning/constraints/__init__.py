"""One file a limit. Each opens with its equation, and gives its cones and its check.

r and v are the chaser's position and velocity from the target, and a its thrust acceleration.
"""

from __future__ import annotations

from softcapture_ros.planning.constraint import Constraints
from softcapture_ros.planning.constraints.capture import CaptureLimit
from softcapture_ros.planning.constraints.collision import CollisionLimit
from softcapture_ros.planning.constraints.corridor import CorridorLimit
from softcapture_ros.planning.constraints.facing import FacingLimit
from softcapture_ros.planning.constraints.latch import LatchLimit
from softcapture_ros.planning.constraints.passive_safety import PassiveSafetyLimit
from softcapture_ros.planning.constraints.plume import PlumeLimit
from softcapture_ros.planning.constraints.pointing import PointingLimit
from softcapture_ros.planning.constraints.propellant import PropellantLimit
from softcapture_ros.planning.constraints.range import RangeLimit
from softcapture_ros.planning.constraints.roll import RollLimit
from softcapture_ros.planning.constraints.slew import SlewLimit
from softcapture_ros.planning.constraints.speed import SpeedLimit
from softcapture_ros.planning.constraints.sun import SunLimit
from softcapture_ros.planning.constraints.thrust import ThrustLimit
from softcapture_ros.planning.constraints.thrusters import ThrustersLimit
from softcapture_ros.planning.constraints.tilt import TiltLimit
from softcapture_ros.planning.constraints.torque import TorqueLimit
from softcapture_ros.planning.constraints.view import ViewLimit
from softcapture_ros.planning.constraints.workspace import WorkspaceLimit
from softcapture_ros.scenario.parameters import Scenario

# A refusal blames the first limit of agility that is reached.
_ALL = (
    CaptureLimit(),
    CorridorLimit(),
    RollLimit(),
    TiltLimit(),
    CollisionLimit(),
    SlewLimit(),
    RangeLimit(),
    SpeedLimit(),
    WorkspaceLimit(),
    TorqueLimit(),
    ThrustLimit(),
    ThrustersLimit(),
    PointingLimit(),
    ViewLimit(),
    FacingLimit(),
    SunLimit(),
    PlumeLimit(),
    PassiveSafetyLimit(),
    LatchLimit(),
    PropellantLimit(),
)


def constraints_of(scenario: Scenario) -> Constraints:
    """Return the limits that a scenario has."""
    return tuple(constraint for constraint in _ALL if constraint.applies(scenario))
