"""Faults in who publishes and subscribes to what."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator, Mapping

from softcapture_ros.estimation.inputs.records import CRAFT
from softcapture_ros.rig.conventions import ODOMETRY, POSE, POSE_WITH_COVARIANCE, kinds_on
from softcapture_ros.rig.diagnosis.observation import Endpoint, Observation, Remark, advice, fault
from softcapture_ros.scenario.parameters import Scenario

WRENCH, CLOCK = "geometry_msgs/msg/WrenchStamped", "rosgraph_msgs/msg/Clock"
_FORMS = {ODOMETRY: "odometry", POSE: "pose", POSE_WITH_COVARIANCE: "pose"}
_STATUS, _REFERENCE = "softcapture_ros/msg/GuidanceStatus", "softcapture_ros/msg/AttitudeReference"
_PULSES = "softcapture_ros/msg/ThrusterCommand"
_RECORDERS = ("recorder_node", "marker_node", "rosbag2_recorder", "rviz", "_ros2cli")
_WRONG_ENDINGS = {"cmd/thrust": ("torque",), "cmd/torque": ("force", "thrust")}
_OTHER_CRAFT = {"chaser": "target", "target": "chaser"}
_ALIKE = 0.8  # difflib's ratio, from which a name of another type is still worth naming
_MOST_NAMED = 3


def input_wiring(
    heard: Observation, name: str, on_tf: Mapping[str, str] | None = None
) -> Iterator[Remark]:
    """Yield what keeps one of our inputs from having exactly one publisher of the right type.

    `on_tf` are the keys with which TF may give it instead.
    """
    kinds = (CLOCK,) if name == "/clock" else kinds_on(name)
    topic, kind, publishers = heard.names[name], kinds[0], heard.publishers_of(name)
    fitting = [each for each in publishers if each.kind in kinds]
    if len(fitting) > 1:
        text = f"{topic} has {len(fitting)} publishers, whose messages mix: {_owners(fitting)}"
        yield fault("publisher", text, "stop or remap all but one")
    elif publishers and not fitting:
        changes = _taking(name, kind, publishers[0])
        fix = advice(changes) or f"publish {kind}, or remap {name} to a topic that has it"
        yield fault("type", f"{topic} carries {publishers[0].kind}, not {kind}", fix, changes)
    elif not publishers:
        yield _unpublished(heard, name, kind, on_tf or {})


def output_wiring(heard: Observation, scenario: Scenario) -> Iterator[Remark]:
    """Yield what keeps our commands from reaching the actuators, and ours alone."""
    ours, rig, chaser = _flight_nodes(heard), scenario.rig, scenario.chaser
    actuators = [
        each
        for each in heard.subscriptions
        if each.node not in ours and not each.node.rpartition("/")[2].startswith(_RECORDERS)
    ]
    needed = ("cmd/wrench",) if rig.combined_wrench else ("cmd/thrust", "cmd/torque")
    taken = {each.topic for each in actuators}
    other = ("cmd/thrust", "cmd/torque") if rig.combined_wrench else ("cmd/wrench",)
    if chaser.thrusters:
        needed = ("cmd/thrusters", "cmd/torque") if chaser.wheels else ("cmd/thrusters",)
    if not chaser.thrusters and all(
        (heard.names[name] in taken) == (name in other) for name in (*needed, *other)
    ):
        text = f"the rig takes its commands on {' and '.join(heard.names[name] for name in other)}"
        changes = {"rig.combined_wrench": str(not rig.combined_wrench).lower()}
        yield fault("topic", text, advice(changes), changes)
    else:
        for name in needed:
            yield from _actuator(heard, name, actuators)
    for name in dict.fromkeys(("cmd/thrust", *needed)):
        publishers = heard.publishers_of(name)
        if rivals := [each for each in publishers if each.node not in ours]:
            text = f"{heard.names[name]} is already published by {_owners(rivals)}"
            fix = "stop it before a flight: a plant obeys whichever message came last"
            yield fault("publisher", text, fix)
        elif len(publishers) > 1:
            text = f"{heard.names[name]} is published by {len(publishers)} of our own nodes"
            yield fault("publisher", text, "stop the stack that was left running")


def _actuator(heard: Observation, name: str, actuators: list[Endpoint]) -> Iterator[Remark]:
    topic, kind = heard.names[name], _PULSES if name == "cmd/thrusters" else WRENCH
    listening = [each for each in actuators if each.topic == topic]
    fitting = [each for each in listening if each.kind == kind]
    if not listening:
        near = _near_misses(heard, name, kind, actuators)
        fix, changes = _renaming(name, kind, near)
        fix = fix or f"start the actuators' node, or remap {name}"
        if near and "wrench" in near[0].topic and name in _WRONG_ENDINGS:
            fix += "; if it takes force and torque together, set rig.combined_wrench instead"
        yield fault("topic", f"nothing subscribes to {topic}{_listed(near)}", fix, changes)
    elif not fitting:
        text = f"{listening[0].owner} expects {listening[0].kind} on {topic}, not {kind}"
        yield fault("type", text, f"subscribe to {kind}")
    for each in fitting:
        demands = {
            "transient local durability": each.latched,
            "a deadline": each.deadline,
            "liveliness": each.liveliness,
        }
        if unmet := " and ".join(demand for demand, made in demands.items() if made):
            text = f"{each.owner} will hear nothing on {topic}, because it asks for {unmet}"
            fix = "subscribe as volatile, with no deadline and the default liveliness"
            yield fault("qos", text, fix)
        else:
            yield Remark("ok", "topic", f"{topic} goes to {each.owner}")


def _flight_nodes(heard: Observation) -> set[str]:
    """Know our two nodes by their messages, since they may have been renamed."""
    guidance = {each.node for each in heard.publishers if each.kind == _STATUS}
    following = {each.node for each in heard.subscriptions if each.kind == _REFERENCE}
    commanding = {each.node for each in heard.publishers if each.kind == WRENCH}
    return (guidance | (following & commanding)) - {""}


def _unpublished(heard: Observation, name: str, kind: str, on_tf: Mapping[str, str]) -> Remark:
    topic, craft = heard.names[name], name.partition("/")[0]
    for form in ("odometry", "pose") if craft in CRAFT else ():
        twin = f"{craft}/{form}"
        if any(each.kind in kinds_on(twin) for each in heard.publishers_of(twin)):
            text = f"nothing publishes {topic}, but there is {heard.names[twin]}"
            return fault("topic", text, advice(keys := {f"rig.{craft}_input": form}), keys)
    near = _near_misses(heard, name, kind, heard.publishers)
    fix, changes = _renaming(name, kind, near)
    if kind == CLOCK:
        text = f"use_sim_time is true, but nothing publishes {topic}{_listed(near)}"
        fix = fix or "start the simulator, or set use_sim_time to false"
        return fault("clock", text, fix, changes)
    if on_tf and not fix:
        fix, changes = f"if it is in TF, {advice(on_tf)}", on_tf
    fix = fix or f"publish {kind} there, or remap {name}"
    return fault("topic", f"nothing publishes {topic}{_listed(near)}", fix, changes)


def _near_misses(
    heard: Observation, name: str, kind: str, endpoints: Iterable[Endpoint]
) -> list[Endpoint]:
    """Return the other topics that may be meant, likeliest first."""

    def likeness(each: Endpoint) -> float:
        return difflib.SequenceMatcher(None, heard.names[name], each.topic.lower()).ratio()

    def is_another_of_ours(each: Endpoint) -> bool:
        ending = each.topic.endswith(
            tuple(other for other in heard.names if not _is_twin(other, name))
        )
        rival = each.topic.lower().endswith(_WRONG_ENDINGS.get(name, ()))
        theirs = _OTHER_CRAFT.get(craft := name.partition("/")[0])
        rival |= bool(theirs and theirs in each.topic and craft not in each.topic)
        return ending or rival or each.topic in heard.names.values()

    kinds = tuple(_FORMS) if name.startswith(CRAFT) else (kind,)
    near = {
        each.topic: each
        for each in endpoints
        if (each.kind in kinds or likeness(each) >= _ALIKE) and not is_another_of_ours(each)
    }
    return sorted(near.values(), key=lambda each: (-likeness(each), each.topic))[:_MOST_NAMED]


def _is_twin(other: str, name: str) -> bool:
    """Return whether two of our topics are one, or two forms of one craft's state."""
    return other == name or (name.startswith(CRAFT) and other.split("/")[0] == name.split("/")[0])


def _renaming(name: str, kind: str, near: list[Endpoint]) -> tuple[str, Mapping[str, str]]:
    """Return how to use the likeliest topic, in words and as changes."""
    if not near or not (changes := _taking(name, kind, near[0])):
        return "", {}
    namespace = (topic := near[0].topic).removesuffix(f"/{name}")
    moved = f", or use the namespace {namespace}" * (
        name in changes and namespace not in (topic, "")
    )
    return f"if it is {topic}, {advice(changes)}{moved}", changes


def _taking(name: str, kind: str, other: Endpoint) -> dict[str, str]:
    if other.kind == kind or (kind, other.kind) == (POSE, POSE_WITH_COVARIANCE):
        return {name: other.topic}
    craft, form = name.partition("/")[0], _FORMS.get(other.kind)
    if craft in CRAFT and form:
        return {f"rig.{craft}_input": form, f"{craft}/{form}": other.topic}
    return {}


def _listed(near: list[Endpoint]) -> str:
    topics = ", ".join(f"{each.topic} ({each.kind.rpartition('/')[2]})" for each in near)
    return f"; there is {topics}" if near else ""


def _owners(endpoints: list[Endpoint]) -> str:
    return " and ".join(sorted(each.owner for each in endpoints))
