"""Names a thruster that is dead or stuck open, and takes that back if it proves wrong."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from softcapture_ros.estimation.body_twists import BodyTwists
from softcapture_ros.estimation.state import SIGMAS
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.monitors.base import Monitor, Sensed
from softcapture_ros.fdir.rules import Code
from softcapture_ros.fdir.thruster_fit import SLACK, Explanations, Suspect, ThrusterFit
from softcapture_ros.geometry.layout import Layout
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.valves import TEST_PULSES
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import accelerations_of, pulse_period

_WINDOW, _FEWEST_PERIODS = 3.0, 5  # s: ten times `_LATE`; and room for a test firing
_LOOKS = 0.1, 0.4  # s apart: every second row, and at most what still names one within a second
_UNSEEN_RATE = 0.15  # of the slew limit, that a stuck thruster may add between looks; a judgement
_FEWEST_ROWS = 10  # for the median of their scatter to mean anything
# All in χ². A failure must explain `_EVIDENCE`, and four times what it leaves unexplained.
_EVIDENCE, _EXPLAINED = 30.0, 4.0  # the first is 5.5σ, since a flight tries thousands
_SUSPICION = 12.0  # for a test firing, which costs little: 3.5σ
_LEAD = 15.0  # over every other failure, which is odds of 2000 to 1
_ALIKE = 0.15  # of a push: about what a sound craft's errors leave open
_LONG = _WINDOW / 2  # s for which two failures look alike, before the likelier is taken
_LATE = 0.35  # s by which a pulse may come later than the model has it: most of a command's life
_ONE_COMMAND = 0.7  # of what is missing, at most: a test firing has half in each of its pulses
_LEAST_FIRING = 0.05  # s that are missing or extra, and two of the shortest pulses: about one row


def thruster_fault(name: str, stuck: bool) -> Fault:
    """Return the report of a thruster that does not shut, or else gives nothing."""
    if stuck:
        return Fault(Code.THRUSTER_STUCK, f"thruster {name} is stuck open, and isolated", name)
    return Fault(Code.THRUSTER_DEAD, f"thruster {name} is dead", name)


class ThrusterMonitor(Monitor[Sensed]):
    """Each verdict is put to a test. A dead thruster is fired first, where there is room.

    An isolation is its own test: if the push goes on, the next suspect takes its place, or none.
    Unless the chaser is free, only stuck valves that account for all the motion are named.
    """

    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self.has_room = True  # for a test firing
        self._is_free, self._names, self._period = True, layout.names, pulse_period(scenario)
        self._window = max(_WINDOW, _FEWEST_PERIODS * self._period)
        self.record = BodyTwists(scenario, layout, self._window)
        self._dead: frozenset[int] = frozenset()
        self._stuck: frozenset[int] = frozenset()  # beyond doubt
        self._on_trial: list[Suspect] = []  # alike, of which the first is isolated
        self._least_firing = max(_LEAST_FIRING, 2 * scenario.chaser.min_on_time)
        unseen = _UNSEEN_RATE * scenario.chaser.max_slew_rate
        turning = np.abs(accelerations_of(scenario)[3:]).max()
        self._interval = float(np.clip(unseen / max(turning, 1e-12), *_LOOKS))
        super().__init__(scenario)

    @property
    def suspects_a_push(self) -> bool:
        """Whether a push explains the motion better than wrong wiring does, or just has."""
        return self._pushed or bool(self._on_trial or self._cleared)

    def reset(self, now: float) -> None:
        self.record.reset(now, commands_too=True)
        self._next_look, self._suspicious_since = now, math.inf
        self._pushed = False  # at the last look
        self._to_test: list[int] = []
        self._tested: dict[int, float] = {}  # when
        self._cleared: frozenset[int] = frozenset()  # of a push that goes on

    def set_free(self, is_free: bool) -> None:
        """Take whether nothing but its own actuators moves the chaser from now on."""
        self._is_free = is_free
        self.record.reset(-math.inf)

    def retry(self) -> None:
        """Have the dead thrusters fired again, and put back any that answer."""
        self._to_test = sorted(self._dead)

    def check(self, seen: Sensed) -> Iterator[Fault]:
        rows, commands, names = self.record.rows, seen.motion.commands, self._names
        if len(rows) >= _FEWEST_ROWS and self.record.duties.times:
            now = rows[-1][0]
            if now >= self._next_look:
                at_rest = self.record.shows_rest and seen.motion.shows_rest
                self._look(now, commands.model, commands.timing_error, at_rest)
            while self._to_test and self.has_room:
                self._tested[k := self._to_test.pop()] = now
                yield Fault(Code.THRUSTER_SUSPECT, f"thruster {names[k]} is tested", names[k])
        isolated = self._isolated
        yield from (thruster_fault(names[k], k in isolated) for k in sorted(isolated | self._dead))

    @property
    def _isolated(self) -> frozenset[int]:
        return self._stuck.union(*(each.thrusters for each in self._on_trial[:1]))

    def _look(self, now: float, model: ActuatorModel, timing_error: float, at_rest: bool) -> None:
        before, late = (self._isolated, self._dead), _LATE + model.delay_doubt
        alive = np.isin(np.arange(len(self._names)), [*before[0], *before[1]], invert=True)
        fit = ThrusterFit(self.record, model, timing_error, alive, self._is_free)
        if fit.is_sound:
            self.record.note_scatter(fit.scatter)
        self._suspicious_since = math.inf if fit.is_sound else min(self._suspicious_since, now)
        self._next_look = now + 0.99 * (self._interval if fit.is_sound else _LOOKS[0])
        found = Explanations([]) if fit.is_sound else fit.explanations(self._stuck | self._cleared)
        self._cleared = frozenset() if fit.is_sound else self._cleared
        suspects = [each for each in found.suspects if each.stuck or self._is_free]
        push = max([found.push, *(each.evidence for each in suspects if each.stuck)])
        rival = max(found.push, found.gain, found.timing + _LEAD)
        self._pushed = push > max(found.gain, 0.0) + _LEAD
        # A tracker that sticks seems to brake the chaser. A valve would soon move it again.
        if at_rest and suspects and suspects[0].stuck:
            suspects = []
        if self._on_trial:
            self._follow(fit)
        elif suspects and suspects[0].evidence > max(_SUSPICION, rival):
            self._judge(fit, suspects, late, late + model.whole_delay)
        if before != (self._isolated, self._dead):
            self.record.reset(until=now + self._period + 2 * late + model.whole_delay)
            self._suspicious_since = math.inf

    def _follow(self, fit: ThrusterFit) -> None:
        """Undo the isolation if most of its push is still there, and else confirm it."""
        tried = self._on_trial[0]
        share, sigma = fit.steady_share(tried.push)
        if abs(share - 0.5) < SIGMAS * sigma and np.ptp(fit.times) < 0.9 * self._window:
            return
        if share > 0.5:
            self._cleared, self._on_trial = self._cleared.union(tried.thrusters), self._on_trial[1:]
        else:
            self._stuck, self._on_trial = self._isolated, []

    def _judge(self, fit: ThrusterFit, suspects: list[Suspect], late: float, due: float) -> None:
        """Act on the likeliest suspect, if the evidence is enough."""
        best, now = suspects[0], float(fit.times[-1])
        if not (best.stuck or self._is_tested(best.thrusters[0], fit.times[best.onset], now, due)):
            return
        unexplained = max(fit.excess - best.evidence - SLACK, 0.0)
        needed = _EXPLAINED * unexplained if self._is_free or not unexplained else math.inf
        alike = [each for each in suspects if _are_alike(each, best)]
        others = (each for each in suspects if not _are_alike(each, best))
        clear = all(each.evidence < best.evidence - _LEAD for each in others)
        clear = clear or now - self._suspicious_since > _LONG
        if not (clear and best.evidence > _EVIDENCE + needed and self._has_lasted(fit, best, late)):
            return
        if best.stuck:
            self._on_trial = alike
        else:
            self._dead ^= set(best.thrusters)

    def _is_tested(self, thruster: int, onset: float, now: float, due: float) -> bool:
        """Return whether a test firing since the onset has had time to show, or none can be made.

        Asks for one if need be.
        """
        tested = self._tested.get(thruster, -math.inf)
        if now - tested <= TEST_PULSES * self._period + due:
            return False
        if self.has_room and tested + self._period + due - _LATE < onset:
            self._to_test = [thruster]
            return False
        return True

    def _has_lasted(self, fit: ThrusterFit, suspect: Suspect, late: float) -> bool:
        """Return whether no command that is late, lost or repeated could be all that is wrong."""
        onset, now = fit.times[suspect.onset], fit.times[-1]
        if not suspect.stuck:
            missing, in_one = fit.commanded(suspect.thrusters, onset, now - late, self._period)
            return missing >= 0.99 * self._least_firing and in_one < _ONE_COMMAND * missing
        fired = fit.commanded(suspect.thrusters, onset - late, now + late, self._period)[0]
        end = now - late * (fired > self._least_firing)
        extra = end - onset - fit.commanded(suspect.thrusters, onset, end, self._period)[0]
        one_command = min(self._period, late) + 0.99 * _LEAST_FIRING
        return bool(extra >= self._least_firing and end - onset > one_command)


def _are_alike(other: Suspect, best: Suspect) -> bool:
    """Return whether more data could never rule the other out. A dead one has its own pulses."""
    if not (best.stuck and other.stuck) or len(other.thrusters) > len(best.thrusters):
        return other is best
    return bool(np.linalg.norm(other.push - best.push) < _ALIKE * np.linalg.norm(best.push))
