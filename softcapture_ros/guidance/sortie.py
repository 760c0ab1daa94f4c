"""The state of one flight, and what each change of mode does to it."""

from __future__ import annotations

import math

from softcapture_ros.estimation.inputs.records import CRAFT
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance import tuning
from softcapture_ros.guidance.approach import Approach
from softcapture_ros.guidance.evidence import allows_latch
from softcapture_ros.guidance.health import Reaction
from softcapture_ros.guidance.latch import Latch
from softcapture_ros.guidance.modes import ACTING, Event, Mode, ModeMachine
from softcapture_ros.guidance.pilot import Pilot
from softcapture_ros.guidance.replanner import Replanner
from softcapture_ros.guidance.station import implausible
from softcapture_ros.guidance.survey import Survey, missing_input
from softcapture_ros.guidance.withdrawal import Withdrawal
from softcapture_ros.model.capture import Dwell
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.retreat import Retreat
from softcapture_ros.scenario.parameters import Scenario

NO_RETURN = "past the point of no return: going on is safer than any retreat"


class Sortie:
    """The executive and the watches share it. Only `fire` changes the mode."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.geometry = scenario, geometry_of(scenario)
        self.watch_period = min(
            1 / scenario.guidance.replan_rate, tuning.WATCH_PERIOD * self.geometry.time_scale
        )
        self.notices, self.modes = Notices(), ModeMachine()
        self.replanner, self._dwell = Replanner(scenario, self.notices), Dwell(scenario.capture)
        self.start_afresh(0.0)

    @property
    def mode(self) -> Mode:
        """The present mode."""
        return self.modes.mode

    @property
    def cause(self) -> str:
        """Why it was entered."""
        return self.modes.cause

    @property
    def plan(self) -> Plan | None:
        """The approach or retreat being flown, relative to the target."""
        return self.pilot.plan

    def start_afresh(self, now: float) -> None:
        """Forget all that was seen and planned."""
        self.gave_up = ""  # why, until the next start
        self.pilot, self.survey = Pilot(self.scenario), Survey(self.scenario, now)
        self.approach = Approach(self.scenario, self.pilot, self.watch_period)
        self.withdrawal = Withdrawal(self.scenario, self.pilot, now)
        self.attempt = self.attempts_allowed = 0
        self.latch, self.next_watch = Latch(self.scenario, self.pilot), -math.inf

    def begin(self, now: float, cause: str) -> bool:
        """Start with a full set of attempts, and return whether the mode allowed it."""
        rewired = self.mode is Mode.FAULT
        if started := self.fire(Event.START, now, cause):
            self.attempt, self.attempts_allowed = 0, self.scenario.guidance.max_attempts
            if self.pilot.health.thrust.failure and self.pilot.estimator.thrust_gain:
                self.pilot.estimator.rescale_thrust(1.0)  # or it would be condemned again untried
            self.pilot.health.start_over(now, rewired)
            self.gave_up = ""
        return started

    def fire(self, event: Event, now: float, cause: str) -> bool:
        """Change mode as the table says, if it does, and do what entering that mode takes."""
        if not self.modes.fire(event, now, cause):
            return False
        self.next_watch, self._dwell = now, Dwell(self.scenario.capture)
        self.pilot.anchored = self.mode is Mode.FINAL
        self.latch.holds &= self.mode is Mode.CAPTURED
        if self.mode is not Mode.APPROACH:  # whatever is being planned was for the mode before
            self.replanner.forget()
        if self.mode is Mode.SURVEY:
            self.survey = Survey(self.scenario, now)
        elif self.mode is Mode.HOLD:
            self.attempts_allowed = 0
        elif self.mode is Mode.RETREAT:
            self.withdrawal = Withdrawal(self.scenario, self.pilot, now)
        if self.mode not in ACTING or event is Event.TUMBLE_CHANGE:
            self.pilot.fly(None)
        return True

    def has_dwelt(self, now: float, within: bool) -> bool:
        """Take whether the estimates are within tolerance, and return whether to declare a capture.

        A mechanism that needs a dwell, and that reports, is left to say so itself.
        """
        awaited = self.scenario.capture.dwell and self.latch.reports
        return self._dwell.is_complete(now, within) and not awaited

    def give_up(self, now: float, cause: str) -> None:
        """End the flight, in HOLD unless a failure forbids keeping station."""
        failure = self.pilot.health.failure
        if failure and failure.reaction > Reaction.HOLD:
            self.fire(Event.FAILURE, now, failure.cause)
        else:
            self.gave_up = self.gave_up or cause
            self.fire(Event.GIVE_UP, now, self.gave_up)

    def leave(self, event: Event, now: float, cause: str) -> bool:
        """Retreat, unless no retreat is clear and the approach is. Returns whether it did."""
        pilot, plan = self.pilot, self.plan
        retreat = pilot.find_retreat(now)
        approaching = plan is not None and plan.captures and now < plan.end_time
        can_go_on = approaching and not (pilot.health.upset or pilot.steering_lapse(now))
        if not retreat.clear and can_go_on and not pilot.outlook(now).loss_of_clearance():
            self.approach.no_return = min(self.approach.no_return, now)
            self.fire(Event.NO_RETURN, now, f"{cause}, but {NO_RETURN}")
            self.notices.warn("no return", now, f"{cause}, but {NO_RETURN}")
            return False
        self.retreat(event, now, cause, retreat)
        return True

    def retreat(self, event: Event, now: float, cause: str, retreat: Retreat | None = None) -> None:
        """Fly a retreat, clear or not."""
        retreat = retreat or self.pilot.find_retreat(now)
        if not retreat.clear:
            self.notices.warn("retreat", now, "no retreat is proved clear: flying the widest")
        self.fire(event, now, cause)
        self.withdrawal.fly(retreat)
        self.next_watch = now + self.watch_period

    def part(self, now: float, cause: str) -> None:
        """Back away from a capture that has ended, and do not try again."""
        self.attempts_allowed = 0
        for craft in CRAFT:
            self.pilot.estimator.accept_jump(craft, now)
        self.retreat(Event.PARTING, now, cause)

    def held_back(self, now: float) -> str:
        """Return why a chaser that flies no plan may neither thrust nor turn, if it may not."""
        pilot = self.pilot
        if not pilot.estimator.ready or pilot.station is not None:
            return ""
        state = pilot.estimator.state(now)
        if math.hypot(*state[:3]) < self.geometry.keep_out_radius and allows_latch(
            self.scenario, pilot, now
        ):
            return "the craft to part: they may be joined"
        cause = implausible(self.scenario, state)
        return cause and f"a plausible position: {cause}"

    def waiting_for(self, now: float) -> str:
        """Return what keeps the flight from going on."""
        if missing := missing_input(self.pilot, now):
            return missing
        if self.mode is Mode.SURVEY:
            failure = self.replanner.failure
            plan = f"a plan ({failure})" if failure else "a plan"
            return self.held_back(now) or self.survey.waiting_for or plan
        return "a call to ~/start" if self.mode in (Mode.STANDBY, Mode.FAULT) else ""
