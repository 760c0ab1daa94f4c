"""Thrust or torque that the chaser does not answer as it should."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from softcapture_ros.estimation.motion import Motion, Row
from softcapture_ros.estimation.state import SIGMAS
from softcapture_ros.fdir.diagnosis import UNEXPLAINED, departs, diagnose
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.monitors.base import Monitor, Sensed, When
from softcapture_ros.fdir.response import Bounds, Onset, ResponseFit, fit_response
from softcapture_ros.fdir.rules import PUSHES, Code
from softcapture_ros.fdir.situation import Situation
from softcapture_ros.maths.scalar import add, subtract
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.controllability import Shortfall, shortfall
from softcapture_ros.model.propellant import tankful
from softcapture_ros.planning.constraints.propellant import retreat_reserve

_WINDOWS = 3.0, 20.0  # s: ten times the longest delay tried, and what a fit's cost allows
RUNAWAY = "runaway"  # a subject, since the torque's faults share one code
_LOOKS = 30  # in a window, so that waiting for a look adds little to the wait for evidence


class ResponseMonitor(Monitor[Sensed]):
    """Fits the raw motion to the commands, whenever a quick test finds it off them."""

    when = When.ALWAYS

    def reset(self, now: float) -> None:
        self._looked = self._next_look = -math.inf
        self._latest: Fault | None = None  # of the last window
        self._stuck: Fault | None = None  # for as long as the motion is off

    def check(self, seen: Sensed) -> Iterator[Fault]:
        rows = seen.motion.rows
        if not rows or rows[0].time > self._looked:  # the record has been broken
            self._latest = self._stuck = None
        if rows and rows[-1].time >= self._next_look:
            self._look(seen.motion, rows[-1].time)
        yield from filter(None, (self._stuck, self._latest))

    def _look(self, motion: Motion, now: float) -> None:
        # Long enough for half the authority to move the chaser by twenty times the noise.
        window = 3 * math.sqrt(40 * motion.sigma(False) / motion.actuator.authority)
        window = min(max(window, _WINDOWS[0]), _WINDOWS[1])
        self._looked, self._next_look, self._latest = now, now + 0.99 * window / _LOOKS, None
        # Two rows, since one may be an outlier.
        if not all(
            any(_is_off(motion, r, window / n) for n in (2, 4, 8)) for r in motion.rows[-2:]
        ):
            self._stuck = None
            return
        found = _fitted(motion, now - window, Onset.ANY)
        # A push that was there before the record began has no onset to be found by.
        if not found and motion.rows[0].time > now - window:
            steady = _fitted(motion, now - window, Onset.EARLIER)
            found = steady if steady and steady.code in PUSHES else None
        if found and found.code in PUSHES:
            # A tracker that sticks seems to brake the chaser. A push would soon move it again.
            self._stuck = found if self._stuck or not motion.shows_rest else None
        elif not (found and self._stuck and found.code in UNEXPLAINED):
            self._latest = found  # but a push that is cancelled steadily only loses its onset


class RunawayMonitor(Monitor[Sensed]):
    """Finds commands that drive the speed to its limit against their sense: no cut helps."""

    when = When.ALWAYS

    def check(self, seen: Sensed) -> Iterator[Fault]:
        motion, actuator = seen.motion, seen.motion.actuator
        late, rows = motion.slope, motion.rows
        if not (late and rows and late.last is rows[-1]):
            return
        speed = math.hypot(*late.twist)
        if speed < actuator.limit / 4 or not (early := motion.slope_before(late)):
            return
        commanded = subtract(late.pushed, early.pushed)
        rise = speed - math.hypot(*early.twist)
        excess = speed - math.hypot(*add(early.twist, commanded))
        # A record that has just begun gives less than a baseline, and so a noisier speed.
        noise = 10 * motion.sigma(False) / min(motion.baseline, late.first.time - rows[0].time)
        log = motion.commands
        lag = (
            2
            * log.timing_error
            * math.dist(log.felt(early.first.time)[0], log.felt(rows[-1].time)[0])
        )
        reaching = rise > noise and speed + 3 * rise > actuator.limit
        if reaching and excess > rise / 2 + noise + lag and math.hypot(*commanded) > rise / 2:
            limit = "slew" if actuator.is_torque else "speed"
            text = f"the {actuator.name} is driving the chaser to its {limit} limit"
            code = Code.TORQUE_MISWIRED if actuator.is_torque else Code.THRUST_RUNAWAY
            yield Fault(code, f"{text}, against the commands", RUNAWAY)


class GainMonitor(Monitor[Situation]):
    """Judges the filter's own gain on the thrust, where a camera's raw poses are too poor to."""

    def check(self, seen: Situation) -> Iterator[Fault]:
        gain, sigma = seen.nav.uncertainty.thrust_gain or (1.0, 0.0)
        if abs(gain - 1) > SIGMAS * sigma:
            actuator, nothing = seen.motion.actuator, Bounds(*np.zeros((3, 3)))
            gains = Bounds(*np.outer(gain + SIGMAS * sigma * np.array([-1, 0, 1]), np.ones(3)))
            fit = ResponseFit(gains, nothing, nothing, np.zeros(3))
            yield from filter(None, [diagnose(actuator, fit, actuator.axes, deliberate=True)])


class FitnessMonitor(Monitor[Situation]):
    """Finds that the actuators, as they have been learnt, cannot fly the craft.

    They have the benefit of any doubt during the nudges, and once a plan is being flown.
    """

    def reset(self, now: float) -> None:
        self._judged: tuple[ActuatorModel | None, bool] = None, False
        self._found: Shortfall | None = None

    def check(self, seen: Situation) -> Iterator[Fault]:
        model, lenient = case = seen.nav.actuators, bool(seen.plan or not seen.wiring_proved)
        if case != self._judged:
            unfit = not lenient or shortfall(self._scenario, model.at_best)
            self._judged, self._found = case, shortfall(self._scenario, model) if unfit else None
        if self._found:
            yield Fault(Code.ACTUATORS_UNFIT, self._found.text)


class TankMonitor(Monitor[Situation]):
    """Finds that going on would eat into the propellant for a retreat."""

    def check(self, seen: Situation) -> Iterator[Fault]:
        left = tankful(self._scenario.chaser) - seen.burnt
        if left < math.inf and left < retreat_reserve(
            seen.scenario, math.hypot(*seen.nav.state[3:])
        ):
            yield Fault(
                Code.PROPELLANT_LOW, f"{left:.3g} m/s of propellant are left, for a retreat"
            )


def _fitted(motion: Motion, since: float, onset: Onset) -> Fault | None:
    by_pose = fit_response(motion, since, False, onset)
    # A twist is quicker to show a fault, but it may itself be the fault.
    if not (by_pose and departs(motion.actuator, by_pose)):
        return None
    fit = fit_response(motion, since, True, onset) or by_pose
    return diagnose(motion.actuator, fit, motion.actuator.axes)


def _is_off(motion: Motion, last: Row, span: float) -> bool:
    """Return whether `span` s up to a row differ from the commands by more than noise does."""
    rows, actuator, felt = motion.rows, motion.actuator, motion.commands.felt
    middle, first = (rows[motion.index(last.time - back)] for back in (span, 2 * span))
    late, early = last.time - middle.time, middle.time - first.time
    if not (late and early):
        return False
    if last.twist and middle.twist:
        twists = (
            subtract(last.twist, felt(last.time)[2]),
            subtract(middle.twist, felt(middle.time)[2]),
        )
        change, noise = math.dist(*twists), motion.sigma(True) * 2**0.5
    else:
        a, b, c = (subtract(row.place, felt(row.time)[1]) for row in (first, middle, last))
        change = math.hypot(*add(subtract(c, b), subtract(b, a), -late / early)) / late
        noise = motion.sigma(False) * 6**0.5 / late
    return change > max(actuator.disturbance / 2 * actuator.authority * late, 3.5 * noise)
