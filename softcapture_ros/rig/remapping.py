"""A rig's names for our topics. Nothing here imports ROS."""

from __future__ import annotations

import difflib
from collections.abc import Mapping

from softcapture_ros.errors import ScenarioError
from softcapture_ros.scenario.rules import ROS_NAME

TOPICS = (
    "chaser/odometry",
    "chaser/pose",
    "target/odometry",
    "target/pose",
    "capture/latched",
    "cmd/latch",
    "cmd/thrust",
    "cmd/torque",
    "cmd/wrench",
    "cmd/thrusters",
    "cmd/attitude_reference",
    "attitude/status",
    "attitude/actuators",
    "guidance/status",
    "guidance/telemetry",
    "guidance/plan",
    "estimate/chaser",
    "estimate/target",
    "/clock",
    "/diagnostics",
    "/tf",
    "/tf_static",
)


def parse_remappings(text: str, namespace: str = "") -> dict[str, str]:
    """Return the rules in `FROM:=TO FROM:=TO ...`, by our name. Raises ScenarioError.

    ROS ignores a rule that matches nothing, so a misspelt one is refused here.
    """
    ours = {spelling: name for name in TOPICS for spelling in (name, resolved(name, namespace))}
    rules: dict[str, str] = {}
    for rule in text.replace(",", " ").split():
        name, _, to = rule.partition(":=")
        if not ROS_NAME.fullmatch(to):
            raise ScenarioError(
                f"remap: {rule!r} must be OURS:=YOURS, as in chaser/odometry:=/mocap/odom"
            )
        if name not in ours:
            near = [to] if to in ours else difflib.get_close_matches(name, TOPICS, n=1)
            hint = f"did you mean {near[0]}:=?" if near else f"they are {', '.join(TOPICS)}"
            raise ScenarioError(f"remap: {name!r} is not one of our topics; {hint}")
        if rules.setdefault(ours[name], to) != to:
            raise ScenarioError(f"remap: {name} is remapped twice")
    taken: dict[str, str] = {}
    for name, topic in resolved_topics(namespace, rules).items():
        # A rig may have sent its odometry to this name before there was such an input.
        is_unused = name == "chaser/pose" and name not in rules
        if not is_unused and taken.setdefault(topic, name) != name:
            both = {taken[topic], name} == {"cmd/thrust", "cmd/torque"}
            hint = "; for both in one message set rig.combined_wrench and remap cmd/wrench" * both
            raise ScenarioError(f"remap: {taken[topic]} and {name} would both be {topic}{hint}")
    return rules


def resolved(name: str, namespace: str) -> str:
    """Return a topic's full name, for a node in this namespace."""
    return name if name.startswith("/") else "/" + f"{namespace}/{name}".lstrip("/")


def resolved_topics(namespace: str, rules: Mapping[str, str]) -> dict[str, str]:
    """Return the full name of each of our topics."""
    return {name: resolved(rules.get(name, name), namespace) for name in TOPICS}
