"""Listens to a rig. It has no publisher but rclpy's own, of parameter events."""

from __future__ import annotations

import dataclasses
import functools
import importlib.util
import os
import time
from collections.abc import Callable, Mapping
from typing import Any

import rclpy
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, LivelinessPolicy
from rclpy.serialization import deserialize_message
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.estimation.inputs.records import CRAFT
from softcapture_ros.nodes import events
from softcapture_ros.nodes.adapters.link import Input, Link, link_for
from softcapture_ros.nodes.base import listening
from softcapture_ros.nodes.messages import from_stamp
from softcapture_ros.nodes.state_input import StateInput, listen_to_tf, tf_message
from softcapture_ros.rig.conventions import Reading, check_tf, encode, input_topic
from softcapture_ros.rig.diagnosis.observation import Arrival, Endpoint, Observation, StackTopic
from softcapture_ros.rig.frames import FrameTree
from softcapture_ros.rig.remapping import resolved
from softcapture_ros.scenario.parameters import Scenario

_DISCOVERY = 4.0  # wall s; Fast DDS announces itself every 3
_PATIENCE = 20.0  # wall s, for a graph that never stops changing
_LOOK_EVERY = 0.25  # wall s
_FOREVER = 2**31 - 1  # s, which is how RTPS writes an infinite duration
_HOUSEKEEPING = ("/parameter_events", "/rosout")
_NOT_NODES = ("_CREATED_BY_BARE_DDS_APP_", "_NODE_NAME_UNKNOWN_")


def listen(
    scenario: Scenario,
    names: Mapping[str, str],
    use_sim_time: bool,
    duration: float,
    namespace: str = "",
) -> Observation:
    """Wait for the inputs, then listen for `duration` wall seconds, and until discovery is over."""
    check_tf(scenario.rig)
    link = None if scenario.adapter.stack == "none" else link_for(scenario)
    context = Context()
    try:
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        listener = _Listener(context, scenario, names, link, namespace)
    except RuntimeError as error:
        context.try_shutdown()
        reason = " ".join(str(error).split()).partition(", at ")[0]
        raise SoftCaptureError(f"ROS could not start: {reason}") from None
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(listener)

    def spin_until(done: Callable[[], bool]) -> None:
        while not done():
            executor.spin_once(timeout_sec=0.05)

    try:
        spin_until(lambda: listener.knows_the_graph() or all(listener.waiting.values()))
        deadline = time.monotonic() + duration
        spin_until(lambda: listener.knows_the_graph() and time.monotonic() >= deadline)
        ended = time.time()
        publishers, subscriptions = listener.graph()
        arrivals = {name: listener.arrivals(name) for name in listener.waiting}
        heard = Observation(
            listener.names, use_sim_time, ended, publishers, subscriptions, arrivals, listener.ticks
        )
        heard = dataclasses.replace(heard, frames=listener.frames)
        if link is None:
            return heard
        return dataclasses.replace(
            heard,
            stack=listener.stack,
            stack_problem=link.problem,
            hindrance=link.hindrance(),
            cautions=link.cautions,
        )
    finally:
        executor.shutdown()
        listener.destroy_node()
        context.try_shutdown()


class _Listener(Node):
    """Subscribes as the flight nodes do, and decodes afterwards so as not to fall behind."""

    def __init__(
        self,
        context: Context,
        scenario: Scenario,
        names: Mapping[str, str],
        link: Link | None,
        namespace: str,
    ) -> None:
        super().__init__(
            f"softcapture_check_{os.getpid()}",
            context=context,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self.ticks: list[tuple[float, float]] = []
        self._scenario, self.names, self.stack = scenario, dict(names), list[StackTopic]()
        # Each entry is what gives its reading, and the wall's time and the clock's.
        self.waiting: dict[str, list[tuple[Callable[[], Reading], float, float | None]]] = {
            input_topic(scenario.rig, craft): [] for craft in CRAFT
        }
        self._wired, self.frames = names, FrameTree()
        self._subscribe(Clock, "/clock", self._tick, depth=1)
        if importlib.util.find_spec("tf2_msgs"):
            listen_to_tf(self._subscribe, self._take_frames)
        if link:
            self._listen_through(link, namespace)
        direct = self.waiting.keys() - {each.stands_for for each in self.stack}
        self._inputs = {
            name: StateInput(
                self, self._subscribe, scenario, craft, functools.partial(self._keep, name)
            )
            for craft in CRAFT
            if (name := input_topic(scenario.rig, craft)) in direct
        }
        self._began = self._looked = self._changed = time.monotonic()
        self._known: set[str] = set()

    def knows_the_graph(self) -> bool:
        """Return whether discovery has found nothing new for as long as a lost packet delays it."""
        now = time.monotonic()
        if now - self._looked >= _LOOK_EVERY:
            self._looked, found = now, self._outline()
            for each in self._inputs.values():
                each.follow_publisher()
            if not found <= self._known:
                self._known, self._changed = self._known | found, now
        return now - self._changed >= _DISCOVERY or now - self._began >= _PATIENCE

    def arrivals(self, name: str) -> list[Arrival]:
        """Return what came on one of the inputs."""
        return [Arrival(reading(), wall, clock) for reading, wall, clock in self.waiting[name]]

    def graph(self) -> tuple[list[Endpoint], list[Endpoint]]:
        """Return everyone else's publishers and subscriptions."""
        topics = [name for name, _ in self.get_topic_names_and_types() if name not in _HOUSEKEEPING]
        publishers, subscriptions = (
            [
                _endpoint(topic, info)
                for topic in topics
                for info in ask(topic)
                if info.node_name != self.get_name()
            ]
            for ask in (self.get_publishers_info_by_topic, self.get_subscriptions_info_by_topic)
        )
        return publishers, subscriptions

    def _outline(self) -> set[str]:
        """Return the nodes, the topics and who is on ours, which is far quicker than `graph`."""
        found = {f"{space} {name}" for name, space in self.get_node_names_and_namespaces()}
        found |= {topic for topic, _ in self.get_topic_names_and_types()}
        wanted = [(topic, name.startswith("cmd/")) for name, topic in self.names.items()]
        for topic, is_command in (*wanted, *((each.topic, each.is_command) for each in self.stack)):
            takers = self.count_subscribers(topic) if is_command else 0
            found.add(f"{topic} {self.count_publishers(topic)} {takers}")
        return found

    def _listen_through(self, link: Link, namespace: str) -> None:
        """Hear the stack itself, and convert as its adapter does."""
        for source in link.inputs:
            name, topic = link.topic_fed_by(source), resolved(source.topic, namespace)
            self.stack.append(StackTopic(topic, _name_of(source.kind), False, name))
            self.names |= {name: topic} if name else {}
            self._subscribe(source.kind, topic, functools.partial(self._convert, source), depth=10)
        for topic, kind in link.outputs.items():
            self.stack.append(StackTopic(resolved(topic, namespace), _name_of(kind), True))

    def _convert(self, source: Input, data: bytes) -> None:
        for craft, estimate in source.take(deserialize_message(data, source.kind)):
            if (name := input_topic(self._scenario.rig, craft)) not in self._inputs:
                self._keep(name, functools.partial(encode, estimate, self._scenario, craft))

    def _subscribe(
        self, kind: type, name: str, take: Any, depth: int, raw: bool = True, latched: bool = False
    ) -> Any:
        """Take our name for a topic, or a full one."""
        topic, quiet = self._wired.get(name, name), events.none_for_subscription()
        qos = listening(depth, latched)
        return self.create_subscription(kind, topic, take, qos, event_callbacks=quiet, raw=raw)

    def _take_frames(self, is_static: bool, data: bytes) -> None:
        self.frames.take(deserialize_message(data, tf_message()), is_static)

    def _tick(self, data: bytes) -> None:
        self.ticks.append((time.time(), from_stamp(deserialize_message(data, Clock).clock)))

    def _keep(self, name: str, reading: Callable[[], Reading]) -> None:
        self.waiting[name].append((reading, time.time(), self.ticks[-1][1] if self.ticks else None))


def _name_of(kind: type) -> str:
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


def _endpoint(topic: str, info: Any) -> Endpoint:
    qos, node = info.qos_profile, f"{info.node_namespace.rstrip('/')}/{info.node_name}"
    return Endpoint(
        topic,
        info.topic_type,
        "" if info.node_name in _NOT_NODES else node,
        latched=qos.durability == DurabilityPolicy.TRANSIENT_LOCAL,
        deadline=_is_finite(qos.deadline),
        liveliness=qos.liveliness == LivelinessPolicy.MANUAL_BY_TOPIC
        or _is_finite(qos.liveliness_lease_duration),
    )


def _is_finite(duration: Any) -> bool:
    return bool(0 < duration.nanoseconds < _FOREVER * 10**9)
