"""When to plan, for what start time, and whether a result is still worth flying."""

from __future__ import annotations

import math

from softcapture_ros.estimation.notices import Notices
from softcapture_ros.fdir.situation import Situation
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance.jobs import NEAR_END, Job, JobResult
from softcapture_ros.maths.scalar import subtract
from softcapture_ros.planning.plan import Plan
from softcapture_ros.scenario.parameters import Scenario

_LEAD_FACTOR = 1.5  # times a job's recent time, by which its plan starts ahead; empirical
_LEAD_MEMORY = 0.8  # a slow job is half forgotten after three quick ones
_OVERDUE = 10.0  # times a job's recent time, after which it is taken never to return
_LEAST_PATIENCE = 10.0  # s, at least: fifty times a search on a desktop
_CHECKS_TO_GO = 24.0  # at most, before the end is near: two for each correction that a plan may get
_RETRY_TIME = 2.0  # τ between searches: a reaction time
_RETIME_TIME = 6.0  # τ to go, at least, for the capture time to move: before the end is near


class Replanner:
    """Hands out one job at a time. A plan starts a little ahead, so that its solve has time."""

    def __init__(self, scenario: Scenario, notices: Notices) -> None:
        self._notices, self._period = notices, 1 / scenario.guidance.command_rate
        self._time_scale = geometry_of(scenario).time_scale
        self._late_delta_v = scenario.capture.velocity_tolerance / 3
        # Until one has been timed, a search is given as long as the chaser takes to move at all.
        self._latency = {True: self._time_scale / 2, False: 0.0}
        self._out: Job | None = None
        self._overdue: Job | None = None
        self._patience = _LEAST_PATIENCE
        self.wall_time, self.failures = math.nan, 0
        self.reset()

    def reset(self) -> None:
        """Forget whatever was planned or is being planned."""
        self._wanted: Job | None = None
        self._ready: JobResult | None = None
        self._last_solved: Plan | None = None
        self._search_at = self._asked = -math.inf
        self._wants_new_time = False  # the one being flown has become infeasible
        self.refusals, self.failure = 0, ""

    def is_free(self, now: float, flying: Plan | None) -> bool:
        """Return whether a job may be handed out. One that is overdue is given up, as failed."""
        if (job := self._out) is not None:
            waited = now - job.known.time
            if waited > max(self._patience, _OVERDUE * self._latency[job.searches]):
                self._out, self._overdue = None, job
                self._patience = 2 * waited  # or stuck threads would pile up
                failure = f"the planner has not answered in {waited:.0f} s"
                self._failed(JobResult(job, failure=failure), now)
                self._wanted = None
        idle = self._out is None and self._ready is None
        if flying is None:
            return idle and now >= self._search_at
        far = flying.arrival_time - now - NEAR_END * self._time_scale
        return idle and now - self._asked >= far / _CHECKS_TO_GO

    def job(self, known: Situation, flying: Plan | None, freeze_time: float) -> Job | None:
        """Return the next job, or None if its plan would start after `freeze_time`."""
        now, searches = known.time, flying is None
        if flying is not None and self._wants_new_time and now >= self._search_at:
            searches = flying.arrival_time - now > _RETIME_TIME * self._time_scale
        lead = _LEAD_FACTOR * self._latency[searches]
        start = now + self._period * max(math.ceil(lead / self._period), 2)
        if start > freeze_time:
            return None
        self._asked, goal = now, None if flying else known.goal
        self._out = self._wanted = Job(known, start, flying, searches, self._last_solved, goal)
        return self._out

    def take(self, result: JobResult, now: float) -> None:
        """Take a job's result."""
        job = result.job
        if job is self._out:
            self._out, self._patience = None, _LEAST_PATIENCE
        elif job is self._overdue:  # it was only slow, so give the next one longer
            self._latency[job.searches] = now - job.known.time
        if job is not self._wanted:
            return
        self.wall_time = result.wall_time
        took = now - job.known.time
        self._latency[job.searches] = max(took, _LEAD_MEMORY * self._latency[job.searches])
        if result.failure:
            self._failed(result, now)
        elif result.plan is not None and self._too_late(result.plan, job.flying, now):
            self._notices.warn("late", now, f"a plan came {now - job.start_time:.2g} s late")
        else:
            self.failures, self.failure = 0, ""
            if result.plan is not None:
                self._ready, self._wants_new_time = result, False
                self._last_solved = result.plan if result.solved else self._last_solved
            if job.searches:
                self.refusals, self._search_at = 0, now + _RETRY_TIME * self._time_scale

    def due(self, now: float) -> JobResult | None:
        """Return a result whose plan starts in this command period, once."""
        ready = self._ready
        if ready is None or now < ready.job.start_time - self._period / 2:
            return None
        self._ready = None
        return ready

    def _failed(self, result: JobResult, now: float) -> None:
        self.failures, self.failure = self.failures + 1, result.failure
        self._notices.warn("planner", now, f"no new plan: {result.failure}")
        if result.job.searches:
            self.refusals += 1
            self._search_at = now + _RETRY_TIME * self._time_scale
        elif result.refused and not result.job.known.scenario.planner.capture_time:
            self._wants_new_time = True

    def _too_late(self, plan: Plan, flying: Plan | None, now: float) -> bool:
        """Return whether too much of the plan's thrust has been missed for feedback to make up."""
        if now <= plan.start_time:
            return False
        missed = plan.trajectory.impulse(plan.start_time, now)
        if flying is not None:
            missed = subtract(missed, flying.trajectory.impulse(plan.start_time, now))
        return now >= plan.end_time or math.hypot(*missed) > self._late_delta_v
