"""A node that commands actuators, and gives way if it finds them commanded already."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message

from softcapture_ros.nodes.base import ScenarioNode
from softcapture_ros.nodes.launch.specs import BAD_INPUT

DISCOVERY = 5.0  # wall s; Fast DDS announces itself every 3
PROBATION = 2 * DISCOVERY  # a busy host drops announcements, and may drop the next as well
_SILENCE = 0.3  # wall s; most discovery takes far less, and a restarted node must soon command


class CommandOutput:
    """A publisher that listens to its own topic at first, to find out whether it is alone.

    DDS's list of publishers would not do: it keeps those of a killed node, and idle ones.
    """

    def __init__(self, node: CommandingNode, kind: type, topic: str, latched: bool) -> None:
        self._node, self.publisher = node, node.advertise(kind, topic, latched=latched)
        self._echo: Any = node.listen(kind, topic, self._hear, depth=10, may_hold=False)
        self._unheard, self._settled_at = Counter[str](), math.inf

    def publish(self, message: Any) -> None:
        """Send a command, unless another stack may be there: even zeros would do harm then."""
        if not self._node.may_command():
            return
        if self._echo is not None:
            as_heard = deserialize_message(serialize_message(message), type(message))
            self._unheard[repr(as_heard)] += 1
            self._settled_at = min(self._settled_at, time.monotonic() + PROBATION)
            if time.monotonic() > self._settled_at:  # from here on, it is the newcomer's turn
                self._node.destroy_subscription(self._echo)
                self._echo = None
        self.publisher.publish(message)

    def _hear(self, message: Any) -> None:
        """Tell its own by their content: on a busy host, lost echoes would hide another's."""
        content = repr(message)  # NaN is equal to itself there
        self._unheard[content] -= 1
        if self._unheard[content] < 0 and time.monotonic() < self._settled_at:
            self._node.give_way(self.publisher.topic_name)


class CommandingNode(ScenarioNode):
    """It says which craft it flies, and ends if another stack was there first."""

    def __init__(self, name: str) -> None:
        super().__init__(name, hidden=("initial.", "plant."))
        self._gave_way, self._silent_until = False, math.inf
        self._outputs: list[CommandOutput] = []
        chaser, called = self.scenario.chaser, self.scenario.name or "the default scenario"
        self.get_logger().info(
            f"flying {called}: a chaser of {chaser.mass:g} kg, with up to "
            f"{chaser.max_thrust:.3g} N and {chaser.max_torque:.3g} N m"
        )

    def run(self, executor: Any, stopped: Callable[[], bool]) -> None:
        """Spin until `stopped()`, or until it gives way."""
        self._silent_until = time.monotonic() + _SILENCE
        super().run(executor, lambda: stopped() or self._gave_way)

    def may_command(self) -> bool:
        """Return whether it has listened for a while, and has heard nobody else."""
        return not self._gave_way and time.monotonic() > self._silent_until

    def command_output(self, kind: type, topic: str, latched: bool = False) -> CommandOutput:
        """Return a publisher of commands."""
        self._outputs.append(CommandOutput(self, kind, topic, latched))
        return self._outputs[-1]

    def give_way(self, topic: str) -> None:
        """Send nothing more, and end."""
        if not self._gave_way:
            self._gave_way, self.exit_status = True, BAD_INPUT
            self.get_logger().error(
                f"{topic} is being commanded already, so this node ends; stop the other stack "
                "first, or give this one a namespace of its own"
            )

    def flush_commands(self) -> None:
        """Give the last commands a moment to arrive."""
        self.flush(*(output.publisher for output in self._outputs))
