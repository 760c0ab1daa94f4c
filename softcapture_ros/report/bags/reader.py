"""The messages that a report needs from a recording, as plain records."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.estimation.inputs.records import CRAFT
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.guidance.records import Telemetry
from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.attitude_link import AttitudeReference
from softcapture_ros.model.valves import Pulses
from softcapture_ros.report.bags.contents import (
    HEADER_TOPIC,
    HEADER_TYPE,
    TOPICS,
    new_typestore,
    read_header,
    typestore,
)
from softcapture_ros.report.bags.files import BagFiles
from softcapture_ros.report.bags.storage import Connection
from softcapture_ros.rig.conventions import Reading, input_topic, is_on_tf, kinds_on
from softcapture_ros.rig.frames import TF, TF_STATIC, FrameLookup
from softcapture_ros.rig.remapping import resolved
from softcapture_ros.scenario.parameters import Scenario

_OF_CHASER = "chaser/odometry", "chaser/pose"
ESTIMATES = (*_OF_CHASER, "target/odometry", "target/pose")
_UNREAD = "cmd/latch", "attitude/status", "guidance/plan", "/diagnostics", "/clock"
READ_TOPICS = tuple(topic for topic in TOPICS if topic not in _UNREAD)
_CLOSEST_ESTIMATES = 0.019  # s; faster streams are thinned


class Wrench(NamedTuple):
    """A force in N and a torque in N m."""

    frame_id: str
    force: Array
    torque: Array


class Report(NamedTuple):
    """What guidance said of itself."""

    mode: Mode
    cause: str
    waiting_for: str
    clearance: float


class Message(NamedTuple):
    """Times are in s. `arrival` is on the recorder's clock, and a stamp of zero is none."""

    arrival: float
    stamp: float
    content: Any  # one of our records, as `_content` makes it


@dataclass
class Recording:
    """Messages by our name for their topic, in order of arrival."""

    streams: dict[str, list[Message]] = field(default_factory=lambda: defaultdict(list))
    parameters: dict[str, Any] | None = None  # only our own recordings have them
    notes: list[str] = field(default_factory=list)
    transforms: list[tuple[float, Connection, bool, bytes]] = field(default_factory=list)  # TF, raw

    def look_up_poses(self, scenario: Scenario) -> None:
        """Fill the streams of the craft that a scenario takes from TF."""
        for craft in (each for each in CRAFT if is_on_tf(scenario.rig, each)):
            lookup, topic = FrameLookup(scenario, craft), input_topic(scenario.rig, craft)
            self.streams[topic] = []
            # A recorder hears static links only once it has found their publisher.
            for arrival, connection, is_static, data in sorted(
                self.transforms, key=lambda t: -t[2]
            ):
                if is_static or lookup.concerns(data):
                    pose = lookup.take(_decoded(typestore(), connection, data), is_static)
                    if pose and not self.is_crowded(topic, pose.stamp):
                        self.streams[topic].append(Message(arrival, pose.stamp, pose))
            if problem := lookup.problem():
                raise SoftCaptureError(problem)

    def is_crowded(self, topic: str, stamp: float) -> bool:
        """Return whether an estimate follows so closely on the last that it is left out."""
        stream = self.streams[topic] if topic in ESTIMATES else []
        return bool(stream) and 0 < stamp - stream[-1].stamp < _CLOSEST_ESTIMATES


def read_recording(
    path: Path, namespace: str | None = None, remaps: Mapping[str, str] | None = None
) -> Recording:
    """Read a bag. `remaps` gives the rig's names for our topics. Raises SoftCaptureError."""
    recording = Recording()
    with contextlib.ExitStack() as stack:
        bag = BagFiles(path, stack)
        if bag.unfinished:
            recording.notes.append("The recording was never closed, so its end may be missing.")
        prefix = _prefix(list(bag.connections), namespace)
        names = {topic: resolved(topic, prefix) for topic in READ_TOPICS}
        for connection, _, data in bag.messages([f"{prefix}/{HEADER_TOPIC}"]):
            if connection.msgtype == HEADER_TYPE:
                text = _decoded(typestore(), connection, data).data
                recording.parameters, recorded = read_header(text)
                names |= {topic: recorded[topic] for topic in names if topic in recorded}
                break
        for topic, name in (remaps or {}).items():
            names[topic] = name if name.startswith("/") else f"{prefix}/{name}"
            if names[topic] not in bag.connections:
                raise SoftCaptureError(f"has no topic {names[topic]}; {_listed(bag)}")
        _read_streams(bag, names, recording)
        recording.notes += [f"{text} What it has lost is not judged." for text in bag.damage]
        streams = (recording.streams[topic] for topic in (*_OF_CHASER, "truth/chaser"))
        if not (any(streams) or recording.transforms):
            raise SoftCaptureError(
                f"has no message on {names['chaser/odometry']}; {_listed(bag)}. If the rig has "
                "another name for it, give --remap chaser/odometry:=NAME"
            )
    return recording


def _listed(bag: BagFiles) -> str:
    topics = f"its topics are {', '.join(sorted(bag.connections)[:30]) or 'none'}"
    return "; ".join([topics, *(text.rstrip(".") for text in bag.damage)])


def _prefix(topics: list[str], namespace: str | None) -> str:
    """Return the namespace of the one stack in a bag, or of the one asked for."""
    if namespace is not None:
        return f"/{namespace.strip('/')}".rstrip("/")
    for marker in (HEADER_TOPIC, "chaser/odometry", "guidance/status", "cmd/thrust", "chaser/pose"):
        found = sorted(t.removesuffix(f"/{marker}") for t in topics if t.endswith(f"/{marker}"))
        if len(found) > 1:
            choices = ", ".join(prefix or "/" for prefix in found)
            raise SoftCaptureError(f"holds several flights; choose with --namespace: {choices}")
        if found:
            return found[0]
    return ""


def _read_streams(bag: BagFiles, names: Mapping[str, str], recording: Recording) -> None:
    # Of two that share a name, as odometry on a topic called chaser/pose would, the first holds.
    stores, ours = {}, {n: topic for topic, n in reversed([*names.items()]) if n in bag.connections}
    for name, topic in ours.items():
        connection = bag.connections[name]
        if connection.msgtype not in (kinds_on(topic) if topic in ESTIMATES else [TOPICS[topic]]):
            if topic in ("chaser/pose", TF, TF_STATIC):  # few flights use them
                recording.notes.append(f"{name} is left out: it is no {TOPICS[topic]}.")
                continue
            raise SoftCaptureError(f"{name} is a {connection.msgtype}, not a {TOPICS[topic]}")
        if connection.msgtype in (store := _store_for(connection)).types:
            stores[name] = store
        else:
            recording.notes.append(f"{name} is left out: there is no definition of its type.")
    for connection, arrival, data in bag.messages(stores):
        topic = ours[connection.topic]
        if topic in (TF, TF_STATIC):
            recording.transforms.append(
                (arrival / 1e9, connection, topic == TF_STATIC, bytes(data))
            )
            continue
        message = _decoded(stores[connection.topic], connection, data)
        header = getattr(message, "header", None)
        stamp = (header.stamp.sec * 10**9 + header.stamp.nanosec) / 1e9 if header else 0.0
        if not recording.is_crowded(topic, stamp):
            recording.streams[topic].append(Message(arrival / 1e9, stamp, _content(message, stamp)))


def _store_for(connection: Connection) -> Any:
    """Return definitions for a topic: the bag's own for our types, which may differ by release."""
    from rosbags.typesys import TypesysError, get_types_from_msg

    if connection.msgtype.startswith("softcapture_ros/") and connection.definition:
        with contextlib.suppress(TypesysError):
            types = get_types_from_msg(connection.definition, connection.msgtype)
            store = new_typestore(ours=False)
            store.register({name: kind for name, kind in types.items() if name not in store.types})
            return store
    return typestore()


def _decoded(store: Any, connection: Connection, data: bytes) -> Any:
    try:
        return store.deserialize_cdr(data, connection.msgtype)
    except Exception:  # noqa: BLE001  (the generated code raises whatever the bytes lead it to)
        raise SoftCaptureError(f"a message on {connection.topic} is damaged") from None


def _content(message: Any, stamp: float) -> Any:
    if hasattr(message, "data"):
        return bool(message.data)
    frame = message.header.frame_id
    if hasattr(message, "mode"):
        if message.mode >= len(Mode):
            raise SoftCaptureError(f"guidance's mode {message.mode} is unknown to this release")
        return Report(Mode(message.mode), message.cause, message.waiting_for, message.clearance)
    if hasattr(message, "fault_codes"):
        figures = (getattr(message, name) for name in Telemetry._fields[1:-1])
        faults = dict(zip(message.fault_codes, message.fault_texts, strict=False))
        return Telemetry._make((stamp, *figures, faults))
    if hasattr(message, "angular_acceleration"):
        turn, rates = message.orientation, (message.angular_velocity, message.angular_acceleration)
        attitude = np.array([turn.w, turn.x, turn.y, turn.z])
        return AttitudeReference(stamp, attitude, *map(_vector, rates))
    if hasattr(message, "on_times"):
        on_times = dict(zip(message.names, message.on_times.tolist(), strict=False))
        return Pulses(stamp, on_times, tuple(message.isolated), tuple(message.dead))
    if hasattr(message, "delay_doubt"):
        return ActuatorModel(*(getattr(message, name) for name in ActuatorModel._fields))
    if hasattr(message, "wrench"):
        return Wrench(frame, _vector(message.wrench.force), _vector(message.wrench.torque))
    if not hasattr(message.pose, "covariance"):
        return Reading(stamp, *_pose(message.pose), frame_id=frame)
    if not hasattr(message, "twist"):
        stated = message.pose.covariance
        return Reading(stamp, *_pose(message.pose.pose), pose_covariance=stated, frame_id=frame)
    twist = message.twist.twist
    return Reading(
        stamp,
        *_pose(message.pose.pose),
        _vector(twist.linear),
        _vector(twist.angular),
        message.pose.covariance,
        message.twist.covariance,
        frame,
        message.child_frame_id,
    )


def _vector(field: Any) -> Array:
    return np.array([field.x, field.y, field.z])


def _pose(pose: Any) -> tuple[Array, Array]:
    turn = pose.orientation
    return _vector(pose.position), np.array([turn.x, turn.y, turn.z, turn.w])
