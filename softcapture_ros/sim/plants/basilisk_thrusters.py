"""The chaser's thrusters as Basilisk's own model of them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.scenario.parameters import Thruster
from softcapture_ros.scenario.thrusters import wrenches_of

FIRING_STEP = 0.001  # s; Basilisk's integrator sees a valve only at its own sample times


class BasiliskThrusters:
    """The plant has applied the valves' least times and any fault, so this fires all it gets."""

    def __init__(self, thrusters: Sequence[Thruster]) -> None:
        from Basilisk.architecture import messaging
        from Basilisk.simulation import thrusterDynamicEffector

        self.effector, self._thrusters = (
            thrusterDynamicEffector.ThrusterDynamicEffector(),
            thrusters,
        )
        self._wrenches = wrenches_of(thrusters)
        self._configs = [thrusterDynamicEffector.THRSimConfig() for _ in thrusters]
        for config, thruster in zip(self._configs, thrusters, strict=True):
            config.thrLoc_B, config.thrDir_B = list(thruster.position), list(thruster.direction)
            config.MaxThrust, config.MinOnTime, config.steadyIsp = thruster.force, 0.0, 1.0
            self.effector.addThruster(config)
        self._payload = messaging.THRArrayOnTimeCmdMsgPayload()
        self._message = messaging.THRArrayOnTimeCmdMsg()
        self.effector.cmdsInMsg.subscribeTo(self._message)

    def fire(self, duties: Array, scales: Array, dt: float, nanoseconds: int) -> list[float]:
        """Command one step's pulses, and return the mean wrench that they should give."""
        for config, thruster, scale in zip(
            self.effector.thrusterData, self._thrusters, scales, strict=True
        ):
            config.MaxThrust = thruster.force * float(scale)
        self._payload.OnTimeRequest = np.where(duties > 1 - 1e-9, 2 * dt, duties * dt).tolist()
        self._message.write(self._payload, nanoseconds)
        self.effector.UpdateState(nanoseconds)
        wrench: list[float] = (self._wrenches @ (duties * scales)).tolist()
        return wrench
