"""Gives what was heard to guidance's own estimator, to find what would keep it in SURVEY."""

from __future__ import annotations

import math
from collections.abc import Iterator

from softcapture_ros.estimation.inputs.records import CRAFT
from softcapture_ros.estimation.navigation import estimator_for
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.rig.conventions import Decoder
from softcapture_ros.rig.diagnosis.observation import Observation, Remark, fault
from softcapture_ros.scenario.parameters import Scenario


def rehearsal_faults(heard: Observation, scenario: Scenario) -> Iterator[Remark]:
    """Yield a fault if the estimates end up stale, or in a place that no plan can start from."""
    estimator, decoders = (
        estimator_for(scenario),
        {craft: Decoder(scenario, craft) for craft in CRAFT},
    )
    arrivals = [
        (now, craft, each.reading)
        for craft in CRAFT
        for each in heard.arrivals.get(decoders[craft].topic, ())
        if (now := each.clock if heard.use_sim_time else each.wall) is not None
    ]
    observers = {"chaser": estimator.observe_chaser, "target": estimator.observe_target}
    jumps = dict.fromkeys(CRAFT, 0)
    for now, craft, reading in sorted(arrivals, key=lambda arrival: arrival[0]):
        if estimate := decoders[craft].decode(reading):
            observers[craft](estimate, now)
            # As in STANDBY, where a hand may move the craft.
            estimator.accept_jump(craft, now, blows_only=True)
            jumps[craft] += estimator.accept_jump(craft, now)
    end = max((arrival[0] for arrival in arrivals), default=0.0)
    restless = jumps["target"] + (estimator.jump_age("target") > 0) > 1  # each costs a new survey
    ages = estimator.chaser_age(end), math.inf if restless else estimator.target_age(end)
    for craft, age in zip(CRAFT, ages, strict=True):
        if age > scenario.guidance.input_timeout:
            why = "; ".join(estimator.problems(craft)) or "its poses do not agree with each other"
            text = f"guidance would wait for the {craft}'s state, since {why}"
            yield fault("data", text, "mend the tracking, and check again")
            return
    poses = estimator.chaser_attitude(end)[0], estimator.target_attitude(end)[0]
    if geometry_of(scenario).clearance(estimator.state(end)[:3], *poses) <= 0:
        fix = "part them, and check the hulls and that each topic is its own craft's"
        yield fault("data", "by the odometry the craft touch, so no plan can start", fix)
