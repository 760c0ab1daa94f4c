"""Gives what was heard to guidance's own estimator, to find what would keep it in SURVEY."""

from __future__ import annotations

from collections.abc import Iterator

from softcapture_ros.estimation.inputs.records import CRAFT
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.estimation.target_inputs import estimator_for
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.rig.conventions import Decoder
from softcapture_ros.rig.diagnosis.observation import Observation, Remark, fault
from softcapture_ros.scenario.parameters import Scenario


def rehearsal_faults(heard: Observation, scenario: Scenario) -> Iterator[Remark]:
    """Yield a fault if the estimates end up stale, or in a place that no plan can start from."""
    estimator, decoders = (
        estimator_for(scenario, Notices()),
        {craft: Decoder(scenario, craft) for craft in CRAFT},
    )
    arrivals = [
        (now, craft, each.reading)
        for craft in CRAFT
        for each in heard.arrivals.get(decoders[craft].topic, ())
        if (now := each.clock if heard.use_sim_time else each.wall) is not None
    ]
    jumps = 0  # of the target; each costs a new survey
    for now, craft, reading in sorted(arrivals, key=lambda arrival: arrival[0]):
        if estimate := decoders[craft].decode(reading):
            estimator.observe(craft, estimate, now)
            estimator.accept_jumps(now, blows_only=True)  # as in STANDBY, where a hand may move it
            jumps += "target" in estimator.accept_jumps(now)
    nav = estimator.state(max((arrival[0] for arrival in arrivals), default=0.0))
    restless = jumps + (nav.target.jump_age > 0) > 1
    for craft, status in zip(CRAFT, (nav.chaser, nav.target), strict=True):
        if not status.fresh or (restless and craft == "target"):
            why = "; ".join(each.text for each in status.problems)
            why = why or "its poses do not agree with each other"
            text = f"guidance would wait for the {craft}'s state, since {why}"
            yield fault("data", text, "mend the tracking, and check again")
            return
    if geometry_of(scenario).clearance(nav.state[:3], nav.chaser_to_hill, nav.target_to_hill) <= 0:
        fix = "part them, and check the hulls and that each topic is its own craft's"
        yield fault("data", "by the odometry the craft touch, so no plan can start", fix)
