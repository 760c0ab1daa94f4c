"""All the checks, in an order in which one fault is not reported again as its effects."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from softcapture_ros.estimation.inputs.records import CRAFT, Craft
from softcapture_ros.rig.conventions import body_frame, input_topic, is_on_tf
from softcapture_ros.rig.diagnosis.contents import frame_faults, pose_faults, validated, view_faults
from softcapture_ros.rig.diagnosis.observation import Observation, Remark, fault
from softcapture_ros.rig.diagnosis.rehearsal import rehearsal_faults
from softcapture_ros.rig.diagnosis.stack import stack_wiring
from softcapture_ros.rig.diagnosis.timing import clock_faults, stream_timing
from softcapture_ros.rig.diagnosis.transforms import likely_keys, tf_wiring
from softcapture_ros.rig.diagnosis.twists import twist_faults
from softcapture_ros.rig.diagnosis.wiring import input_wiring, output_wiring
from softcapture_ros.rig.placing import placed
from softcapture_ros.scenario.parameters import Scenario


def diagnose(heard: Observation, scenario: Scenario) -> list[Remark]:
    """Return what is right and what is wrong with a rig that is to be flown with this scenario."""
    if not heard.publishers and not heard.subscriptions:
        fix = (
            "start the rig, and give this shell its ROS_DOMAIN_ID, its "
            "ROS_AUTOMATIC_DISCOVERY_RANGE and its DDS settings"
        )
        return [fault("topic", "nothing else is on this DDS domain", fix)]
    findings: list[Remark] = []
    if heard.use_sim_time:
        findings += list(input_wiring(heard, "/clock")) or clock_faults(heard, scenario)
    has_time = all(finding.level != "fault" for finding in findings)
    for craft in CRAFT:
        name = input_topic(scenario.rig, craft)
        if is_on_tf(scenario.rig, craft):
            wiring = list(tf_wiring(heard, scenario, craft))
            findings += wiring or _stream(heard, scenario, craft, has_time)
        elif not any(each.stands_for == name for each in heard.stack):
            wiring = list(input_wiring(heard, name, likely_keys(heard.frames, scenario.rig, craft)))
            findings += wiring or _stream(heard, scenario, craft, has_time)
        elif heard.publishers_of(name) and not heard.stack_problem:
            findings += _stream(heard, scenario, craft, has_time)
    findings += _whereabouts(heard, scenario)
    findings += stack_wiring(heard)
    if all(finding.level != "fault" for finding in findings):
        findings += rehearsal_faults(heard, scenario)
    return findings if heard.stack else [*findings, *output_wiring(heard, scenario)]


def _stream(
    heard: Observation, scenario: Scenario, craft: Craft, has_time: bool
) -> Iterator[Remark]:
    name = input_topic(scenario.rig, craft)
    topic, arrivals = heard.names[name], heard.arrivals.get(name, ())
    if is_on_tf(scenario.rig, craft):
        topic = f"{body_frame(scenario.rig, craft)} in TF"
    if not arrivals:
        publisher = heard.publishers_of(name)[0]
        if has_time or not heard.publishers_of("/clock"):  # a paused simulator is silent too
            text = f"{publisher.owner} advertises {topic}, but no message came"
            fix = "have it publish, and let UDP through any firewall between the hosts"
            if publisher.latched:
                fix = "publish it steadily: a message latched earlier is not used"
            elif not publisher.node:
                fix += "; Cyclone DDS also needs IgnoreTypeInformation (see docs/bring-up.md)"
            yield fault("rate", text, fix)
        return
    if has_time:
        yield from stream_timing(heard, scenario, craft, topic, arrivals)
    readings = [arrival.reading for arrival in arrivals]
    yield from frame_faults(scenario, craft, topic, readings)
    usable, findings = validated(scenario, craft, topic, readings)
    yield from findings
    yield from (about_poses := list(pose_faults(scenario, craft, topic, usable)) if usable else [])
    if usable and craft == "target" and scenario.rig.is_relative:
        yield from view_faults(scenario, topic, usable)
    if usable and not about_poses and name.endswith("odometry"):
        kept = set(map(id, usable))
        by_time = {
            each.reading.stamp or (heard.use_sim_time and each.clock) or each.wall: each.reading
            for each in arrivals
            if id(each.reading) in kept
        }
        times = sorted(by_time)
        yield from twist_faults(
            scenario, craft, topic, np.array(times), [by_time[t] for t in times]
        )


def _whereabouts(heard: Observation, scenario: Scenario) -> Iterator[Remark]:
    """Say where the craft are, which shows up a wrong origin or millimetres."""
    streams = {craft: heard.arrivals.get(input_topic(scenario.rig, craft)) for craft in CRAFT}
    newest = {craft: stream[-1].reading for craft, stream in streams.items() if stream}
    places = [pose.position for pose in placed(scenario, newest).values()]
    if len(places) < 2:
        return
    box = scenario.workspace
    distance = math.dist(*(place[: 2 if box.planar else 3] for place in places))
    text, most = f"the craft are {distance:.3g} m apart", scenario.chaser.max_range
    axes = zip(places[0][: 2 if box.planar else 3], box.lower, box.upper, strict=False)
    if distance > most:
        fix = "publish metres, or raise chaser.max_range"
        yield fault("data", f"{text}, beyond chaser.max_range, {most:g} m", fix)
    elif not all(low <= value <= high for value, low, high in axes):
        place = ", ".join(f"{value:.3g}" for value in places[0])
        fix = "give workspace.lower and workspace.upper in the odometry's world frame"
        yield fault("data", f"the chaser, at ({place}), is outside the workspace", fix)
    else:
        yield Remark("ok", "data", text)
