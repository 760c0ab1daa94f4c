"""Turns what each mode watches for into events."""

from __future__ import annotations

from softcapture_ros.estimation.health.actuators import Symptom
from softcapture_ros.estimation.inputs.records import CRAFT
from softcapture_ros.guidance import tuning
from softcapture_ros.guidance.approach import TUMBLE_CHANGED, Approach
from softcapture_ros.guidance.evidence import have_parted, shows_capture
from softcapture_ros.guidance.health import Failure, Reaction
from softcapture_ros.guidance.modes import ACTING, Event, Mode
from softcapture_ros.guidance.sortie import Sortie
from softcapture_ros.guidance.station import blind_hold_radius, implausible, unsafe_drift
from softcapture_ros.guidance.survey import missing_input
from softcapture_ros.maths.vectors import norm
from softcapture_ros.planning.plan import Plan


def decide(sortie: Sortie, now: float) -> None:
    """Make any change of mode or plan that is due."""
    _accept_jumps(sortie, now)
    if news := sortie.pilot.do_without_failed_thrusters(now):
        _go_on_without(sortie, now, news)
    if sortie.mode in ACTING and (failure := sortie.pilot.health.new_failure()):
        _react(sortie, now, failure)
    pause = now - sortie.pilot.last_command
    if sortie.plan is not None and pause > sortie.scenario.guidance.input_timeout:
        sortie.retreat(Event.HAZARD, now, f"no command went out for {pause:.1f} s")
    _adopt(sortie, now)
    if watching := now >= sortie.next_watch:
        sortie.next_watch = now + sortie.watch_period
        if notice := sortie.pilot.health.thrust.notice:
            sortie.notices.warn("thrust", now, notice, lasting=True)
    if sortie.mode is Mode.RETREAT:
        _watch_retreat(sortie, now, watching)
    elif sortie.plan is not None:
        _watch_approach(sortie, now, sortie.plan, watching)
    elif watching and sortie.mode in ACTING:
        _watch_station(sortie, now)
    elif sortie.mode is Mode.CAPTURED and have_parted(sortie.scenario, sortie.pilot, now):
        sortie.part(now, "the craft have parted")


def _accept_jumps(sortie: Sortie, now: float) -> None:
    """Let the filters start again on data that have jumped, once the chaser stands still."""
    if sortie.plan is not None:
        return
    if sortie.mode is Mode.CAPTURED:
        for craft in CRAFT:
            sortie.pilot.estimator.accept_jump(craft, now, blows_only=True)
    elif (shift := sortie.pilot.accept_jumps(now)) and sortie.mode is Mode.SURVEY:
        absurd = implausible(sortie.scenario, sortie.pilot.estimator.state(now))
        sortie.give_up(now, absurd or f"{shift}: start again if the new data are right")


def _go_on_without(sortie: Sortie, now: float, news: str) -> None:
    """Look at a plan that no replan will mend, now that there are fewer thrusters."""
    sortie.notices.warn(news, now, news)
    if sortie.plan is None or sortie.pilot.health.crippled:
        return
    if sortie.mode is Mode.RETREAT:
        sortie.retreat(Event.HAZARD, now, sortie.cause)
    elif sortie.mode is Mode.FINAL and not sortie.pilot.outlook(now).can_be_flown():
        sortie.leave(Event.HAZARD, now, f"{news}, and the rest cannot fly the plan")


def _react(sortie: Sortie, now: float, failure: Failure) -> None:
    pilot, sortie.attempts_allowed = sortie.pilot, 0
    if (thrust := pilot.health.thrust.failure) and thrust.symptom is Symptom.WEAK:
        pilot.estimator.rescale_thrust(thrust.gain)
    may_move = not (sortie.held_back(now) or pilot.health.thrust.on_probation)
    if failure.reaction is Reaction.STOP:
        sortie.fire(Event.FAILURE, now, failure.cause)
    elif sortie.plan is not None or (may_move and unsafe_drift(pilot, now)):
        sortie.retreat(Event.HAZARD, now, failure.cause)
    else:
        sortie.give_up(now, failure.cause)


def _adopt(sortie: Sortie, now: float) -> None:
    pilot, result, surveying = sortie.pilot, sortie.replanner.due(now), sortie.mode is Mode.SURVEY
    if result is None or result.plan is None:
        return
    if surveying:
        outdated = result.job.situation.time < max(pilot.estimator.restarted_at.values())
        if outdated or missing_input(pilot, now) or pilot.health.waiting_for(now):
            return
        sortie.attempt += 1
        sortie.approach = Approach(sortie.scenario, pilot, sortie.watch_period)
    sortie.approach.adopt(result.plan, result.no_return)
    if result.job.searches:
        why = f"attempt {sortie.attempt}" if surveying else "the capture time has moved"
        cost = f"{result.plan.capture_time - now:.0f} s for {result.plan.delta_v:.2f} m/s"
        wanted = sortie.scenario.guidance.approach_thrust
        cost += ", with no thrust to spare" * (
            result.plan.request.margins.thrust_share > wanted + 1e-9
        )
        sortie.fire(Event.PLAN, now, f"{why}: capture in {cost}")


def _watch_approach(sortie: Sortie, now: float, plan: Plan, watching: bool) -> None:
    approach, final = sortie.approach, sortie.mode is Mode.FINAL
    deciding = not final and now >= approach.go_no_go_time
    if final and sortie.has_dwelt(now, approach.sees_capture(now)):
        sortie.fire(Event.CAPTURE, now, "the capture points are within tolerance")
    elif now >= plan.end_time:
        if now >= approach.window_end(plan):
            waited = f"no latch in {plan.request.formation:.3g} s of formation with the port"
            cause = waited if plan.request.wait else "the capture window was missed"
            sortie.leave(Event.HAZARD, now, cause)
    elif final and (cause := approach.will_miss(now)):
        sortie.retreat(Event.HAZARD, now, cause)  # even if too late, since that softens the contact
    elif watching or deciding or (now < approach.no_return and approach.alarm(now)):
        cause = approach.hazard(now, final)
        if cause == TUMBLE_CHANGED and not (final or approach.is_near(now)):
            sortie.fire(Event.TUMBLE_CHANGE, now, cause)
        elif cause:
            sortie.leave(Event.HAZARD, now, cause)
        elif now >= approach.go_no_go_time:
            sortie.fire(Event.GO, now, "go: the expected errors are within the tolerances")


def _watch_retreat(sortie: Sortie, now: float, watching: bool) -> None:
    pilot, withdrawal = sortie.pilot, sortie.withdrawal
    failure = pilot.health.failure
    why = failure.cause if failure else sortie.cause
    if withdrawal.has_ended(now):
        pilot.settle(now)
        reckoned = "" if pilot.has_chaser(now) else ", by dead reckoning only"
        cause = f"clear of the target{reckoned} ({why})"
        if sortie.attempt < sortie.attempts_allowed:
            sortie.fire(Event.CLEAR, now, cause)
        else:
            spent = f"gave up on attempt {sortie.attempt}: " if sortie.attempts_allowed else ""
            sortie.give_up(now, spent + cause)
    elif withdrawal.is_overdue:
        sortie.fire(Event.FAILURE, now, f"the retreat gets nowhere ({pilot.health.upset or why})")
    elif watching and withdrawal.needs_a_new_plan(now):
        sortie.retreat(Event.HAZARD, now, sortie.cause)


def _watch_station(sortie: Sortie, now: float) -> None:
    pilot, replanner = sortie.pilot, sortie.replanner
    if replanner.refusals >= tuning.MOST_REFUSALS:
        sortie.give_up(now, f"no plan: {replanner.failure}")
    held_back = bool(sortie.held_back(now))
    within = held_back and shows_capture(sortie.scenario, pilot, now)
    if sortie.has_dwelt(now, within):
        sortie.fire(Event.CAPTURE, now, "the capture points are within tolerance already")
    if held_back or pilot.health.thrust.on_probation:
        return
    radius, cause = blind_hold_radius(sortie.scenario, pilot, now), ""
    pushed_in = norm(pilot.estimator.state(now)[:3]) < sortie.geometry.keep_out_radius
    if radius:
        cause = "the chaser's state is lost, and its dead reckoning is wearing thin"
    elif pilot.station is None or pushed_in:
        cause = unsafe_drift(pilot, now)
    if cause:
        sortie.retreat(Event.HAZARD, now, cause, pilot.find_retreat(now, radius))
