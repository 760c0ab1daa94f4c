"""Whether a history that goes on past the capture is a good mission."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.history import History
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.model.pair import AT_REST, STANDING
from softcapture_ros.model.valves import Firings
from softcapture_ros.model.verdict import Limit, PhaseCost, Verdict, flight_limits, judge
from softcapture_ros.scenario.parameters import Scenario

_TIP_OFF = math.radians(0.1)  # rad/s that leaving may add: half of what counts as rest
_OF_THE_APPROACH = "pointing", "view", "plume"  # a joined chaser has no say in these
_DRIFT_SPAN = 2.0  # s over which a drift is measured, so that no single pulse counts


class LatchRecord(NamedTuple):
    """One spell for which the latch was closed."""

    times: Array
    loads: Array | None  # at each: the force in N and the torque in N m, if they are known
    opened: bool  # the spell is over
    released: bool  # because the latch was told to open


def tumble_rates(scenario: Scenario, history: History) -> Array:
    """Return the size of the target's inertial rate at each row, in rad/s."""
    return norm(history.target_rate + np.array([0.0, 0.0, mean_motion(scenario.orbit)]))


def judge_mission(
    scenario: Scenario,
    history: History,
    latch: LatchRecord | None,
    why_ended: str,
    extra: Sequence[Limit],
    origin: Array,
    firings: Firings | None,
    phases: Array,
) -> Verdict:
    """Judge a flight, whether it ends at the capture or not, given each row's phase by name.

    The rest is as for `judge`.
    """
    propellant = float(firings.propellant(scenario.chaser).sum()) if firings else None
    whole = judge(scenario, history, why_ended, extra, origin, propellant)
    whole = dataclasses.replace(whole, phases=(*_phase_costs(scenario, history, phases, firings),))
    if latch is None:
        # In a mission, only the latch makes a capture.
        is_missing = scenario.has_mission and whole.captured
        return dataclasses.replace(whole, captured=False, reason=why_ended) if is_missing else whole

    closed, last = (history.row_at(time) for time in latch.times[[0, -1]])
    approach = judge(scenario, history.rows(0, closed), "", extra, origin[: closed + 1])
    tank = (each for each in whole.limits if each.name == "propellant")
    throughout = *flight_limits(scenario, history, origin), *tank
    later = {each.name: each for each in throughout if each.name not in _OF_THE_APPROACH}
    limits = [later.get(each.name, each) for each in approach.limits]
    limits += _mission_limits(scenario, history, latch, last, origin)
    reasons = []
    if not any(each.name == "miss" for each in limits):
        reasons.append(f"the latch closed with {approach.reason.split('; limits')[0]}")
    if latch.opened and not latch.released:
        reasons.append(f"the latch let go at {latch.times[-1]:.1f} s, with no release")
    elif not latch.opened and scenario.mission.release_after < math.inf:
        reasons.append("the craft are still joined")
    if broken := [str(limit) for limit in limits if not limit.kept]:
        reasons.append("limits broken: " + ", ".join(broken))
    if reasons:
        reasons += why_ended.split("; ", 1)[1:]  # what guidance said
    return dataclasses.replace(
        whole,
        captured=not reasons,
        reason="; ".join(reasons),
        limits=tuple(limits),
        has_latched=True,
    )


def _mission_limits(
    scenario: Scenario, history: History, latch: LatchRecord, last: int, origin: Array
) -> Iterator[Limit]:
    capture, rates = scenario.capture, tumble_rates(scenario, history)
    if latch.loads is not None:
        force, torque = latch.loads.max(axis=0).tolist()
        yield Limit("latch force", force, capture.max_force, "N")
        yield Limit("latch torque", torque, capture.max_torque, "N m")
    if scenario.detumbles:
        yield Limit("rate at rest", float(rates[last]), AT_REST, "rad/s")
        if not scenario.orbit.enabled:
            first = history.row_at(history.time[last] - _DRIFT_SPAN)
            drift = float(norm(origin[last] - origin[first])) / _DRIFT_SPAN
            yield Limit("drift at rest", drift, STANDING * capture.velocity_tolerance, "m/s")
    if latch.released:
        if scenario.detumbles:  # a tumble's rate changes by itself
            added = round(float(rates[-1] - rates[last]), 9)  # past a double's dust
            yield Limit("tip-off", max(0.0, added), _TIP_OFF, "rad/s")
        clear = geometry_of(scenario).keep_out_radius
        yield Limit("departure", float(norm(history.position[-1])), clear, "m", at_least=True)


def _phase_costs(
    scenario: Scenario, history: History, phases: Array, firings: Firings | None
) -> Iterator[PhaseCost]:
    """Sum over each phase's rows, in the order in which the phases first come."""
    chaser, spans = scenario.chaser, np.diff(history.time)
    pushes = np.abs(history.force[:-1]).sum(axis=1) * spans / chaser.mass
    for name in dict.fromkeys(phases[:-1].tolist()):
        rows, burnt = phases[:-1] == name, None
        if firings:
            fired = rows[history.time[1:-1].searchsorted(firings.times + 1e-9)]
            burnt = float(Firings(*(each[fired] for each in firings)).propellant(chaser).sum())
        yield PhaseCost(name, float(spans[rows].sum()), float(pushes[rows].sum()), burnt)
