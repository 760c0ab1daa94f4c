"""The simulated plant's topics and clock. The physics is all behind `Plant`."""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.utilities import remove_ros_args
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.estimation.inputs.records import CRAFT, Craft
from softcapture_ros.guidance.modes import Mode, ModeChange
from softcapture_ros.msg import GuidanceStatus, ThrusterCommand
from softcapture_ros.nodes import messages
from softcapture_ros.nodes.base import ScenarioNode
from softcapture_ros.nodes.launch.specs import BAD_INPUT
from softcapture_ros.nodes.sim.live_report import LiveReport
from softcapture_ros.nodes.sim.pacing import STEP_WAIT, Follower
from softcapture_ros.nodes.sim.progress import ProgressLine
from softcapture_ros.nodes.sim.truth_output import TruthOutput
from softcapture_ros.nodes.state_input import TF_DEPTH, tf_message
from softcapture_ros.nodes.turns import ROLL_CALL, TurnGiver
from softcapture_ros.rig.conventions import (
    Reading,
    check_tf,
    encode,
    input_topic,
    is_on_tf,
    same_frame,
)
from softcapture_ros.rig.frames import TF
from softcapture_ros.scenario.consistency import check_start
from softcapture_ros.sim.plant import Plant
from softcapture_ros.sim.recorder import Ending

EPOCH = 1.0  # s on the clock at t = 0, since ROS takes a time of zero as no time
_ENGINES = {"basilisk": "Basilisk", "mujoco": "MuJoCo"}
_QUIET_START = 10.0  # wall s
_LATCH_WAIT = 1.0  # wall s
_RECORDER_STEPS = 5  # between its turns: their messages fit in a socket's usual 208 kB


class PlantNode(ScenarioNode):
    """Flies one run at `plant.speed`, prints its verdict, and ends with status 0 if it was good."""

    def __init__(self) -> None:
        super().__init__("plant_node")
        scenario, rig = self.scenario, self.scenario.rig
        check_start(scenario)
        check_tf(rig)
        self.plant = Plant(scenario)
        if engine := _ENGINES.get(scenario.plant.dynamics):
            self.get_logger().info(f"the plant is {engine}")
        parser = argparse.ArgumentParser(prog="plant_node")
        parser.add_argument("--report", type=Path, metavar="FILE.html")
        parser.add_argument("--wait-for-recorder", action="store_true")
        parser.add_argument("--free-running", action="store_true")
        options = parser.parse_args(remove_ros_args()[1:])
        self._page = LiveReport(self, options.report) if options.report else None
        self._truth, self._waits_for_recorder = TruthOutput(self), options.wait_for_recorder
        self._status: Any = None
        self._mode_since, self._changes = 0.0, list[ModeChange]()
        self._progress = ProgressLine()
        self._guidance, self._attitude = (
            Follower(max(1.0 / group.command_rate, scenario.plant.step))
            for group in (scenario.guidance, scenario.attitude)
        )

        self._clock_output = self.advertise(Clock, "/clock")
        self._outputs = [(craft, *self._output_for(craft)) for craft in CRAFT]
        self._latch_output = self.advertise(Bool, "capture/latched")
        self.listen(GuidanceStatus, "guidance/status", self._take_status, depth=10)
        torque_topic = "cmd/wrench" if rig.combined_wrench else "cmd/torque"
        self._inputs = [
            self.listen(WrenchStamped, "cmd/thrust", self._take_thrust),
            self.listen(WrenchStamped, torque_topic, self._take_torque),
        ]
        if scenario.chaser.thrusters:
            self._inputs.append(
                self.listen(ThrusterCommand, "cmd/thrusters", self._take_pulses, 10)
            )
        if scenario.has_mission:
            self._inputs.append(self.listen(Bool, "cmd/latch", self._take_latch))
        roles = () if options.free_running else ("guidance", "attitude", "recorder")
        self._turns = {role: TurnGiver(self, role) for role in roles}

    def run(self, executor: Any, stopped: Callable[[], bool]) -> None:
        """Wait for the flight nodes, fly, and report."""
        began = time.monotonic()
        while not stopped() and (missing := self._missing()):
            if time.monotonic() - began > _QUIET_START:
                self.complain("start", f"waiting for {' and '.join(missing)}")
            executor.spin_once(timeout_sec=0.05)
        for role, peer in (
            (("guidance", "attitude"), ("attitude", "guidance")) if self._turns else ()
        ):
            self._turns[role].give(executor, stopped, ROLL_CALL, self._turns[peer])

        period, due = self.scenario.plant.step / self.scenario.plant.speed, time.monotonic()
        while not (stopped() or self._is_over()):
            self._publish()
            due = max(due + period, time.monotonic())  # time lost is not made up in a rush
            self._wait(executor, stopped, due, self._give_turns(executor, stopped))
            self._truth.publish(self.plant, EPOCH + self.plant.time)
            if round(self.plant.time / self.scenario.plant.step) % _RECORDER_STEPS == 0:
                self._give("recorder", executor, stopped)
            self.plant.allow_time_for(self._mode)
            self.plant.step()
            self._progress.show(
                self.plant.time, math.hypot(*self.plant.truth.position), self._status
            )
        self._truth.publish(self.plant, EPOCH + self.plant.time, is_last=True)
        if self.plant.ending is Ending.CAPTURE and self.plant.latched:
            self._publish()
            self._latch(executor, stopped)
        self._give("recorder", executor, stopped)
        self._report(interrupted=stopped() and not self.plant.finished)

    def _output_for(self, craft: Craft) -> tuple[Any, Callable[[Reading], Any]]:
        """Return a craft's publisher, and what makes its messages."""
        rig, topic = self.scenario.rig, input_topic(self.scenario.rig, craft)
        if is_on_tf(rig, craft):
            kind = tf_message()
            output = self.advertise(kind, TF, TF_DEPTH)
            return output, lambda reading: kind(transforms=[messages.to_transform(reading)])
        if topic.endswith("odometry"):
            return self.advertise(Odometry, topic, 10), messages.to_odometry
        if craft == "target" and rig.is_relative and self.scenario.plant.send_covariance:
            output = self.advertise(PoseWithCovarianceStamped, topic, 10)
            return output, messages.to_pose_with_covariance
        return self.advertise(PoseStamped, topic, 10), messages.to_pose

    def _missing(self) -> list[str]:
        silent = [s.topic_name for s in self._inputs if not self.count_publishers(s.topic_name)]
        unheard = self._waits_for_recorder and not self._truth.is_recorded()
        return [f"a publisher on {topic}" for topic in silent] + ["the recorder"] * unheard

    @property
    def _mode(self) -> Mode | None:
        return None if self._status is None else Mode(self._status.mode)

    def _is_over(self) -> bool:
        """Without `autostart` an operator is at hand, and may start guidance again."""
        since = self._mode_since if self.scenario.autostart else math.inf
        return self.plant.is_over(self._mode, since)

    def _publish(self) -> None:
        self._clock_output.publish(Clock(clock=messages.to_stamp(EPOCH + self.plant.time)))
        if self.plant.signals:
            self._latch_output.publish(Bool(data=self.plant.latched))
        for (craft, output, convert), estimate in zip(
            self._outputs, self.plant.measure(), strict=True
        ):
            if estimate is not None:
                stamped = dataclasses.replace(estimate, stamp=EPOCH + estimate.stamp)
                output.publish(convert(encode(stamped, self.scenario, craft)))

    def _give(self, role: str, executor: Any, stopped: Callable[[], bool]) -> bool:
        turns = self._turns.get(role)
        return turns is not None and turns.give(executor, stopped, EPOCH + self.plant.time)

    def _give_turns(self, executor: Any, stopped: Callable[[], bool]) -> list[Follower]:
        """Have each flight node do its step, and return those that took no turn."""
        followers = {"guidance": self._guidance, "attitude": self._attitude}
        self.inputs.held = True  # or timing would decide which of two joined wrenches are heard
        rest = [each for role, each in followers.items() if not self._give(role, executor, stopped)]
        self.take_inputs()
        self.inputs.held = False
        return rest

    def _wait(
        self, executor: Any, stopped: Callable[[], bool], due: float, followers: list[Follower]
    ) -> None:
        """Take commands until the step is due, and a little longer if a follower is behind."""
        now = EPOCH + self.plant.time
        if followers:
            executor.spin_once(timeout_sec=0.0)
        while not stopped():
            late = [follower for follower in followers if follower.holds_up(now)]
            left = due + STEP_WAIT * bool(late) - time.monotonic()
            if left <= 0.0:
                for follower in late:
                    follower.missed_step()
                return
            executor.spin_once(timeout_sec=min(left, STEP_WAIT))

    def _latch(self, executor: Any, stopped: Callable[[], bool]) -> None:
        """Say that the mechanism has latched, until guidance has heard."""
        self._latch_output.publish(Bool(data=True))
        self._give_turns(executor, stopped)
        deadline = time.monotonic() + _LATCH_WAIT
        while time.monotonic() < deadline:
            if self._status is not None and self._status.mode == Mode.CAPTURED.value:
                return
            self._latch_output.publish(Bool(data=True))
            executor.spin_once(timeout_sec=0.02)

    def _report(self, interrupted: bool) -> None:
        status, note = self._status, ""
        if status is not None:
            note = f"guidance was in {Mode(status.mode).name}: {status.waiting_for or status.cause}"
        verdict = self.plant.verdict(note, self._changes)
        self.exit_status = 0 if verdict.captured or interrupted else 1
        summary = f"stopped after {self.plant.time:.1f} s" if interrupted else verdict.summary()
        with contextlib.suppress(OSError):  # the terminal may be what went away
            self._progress.clear()
            print(summary, flush=True)
        if self._page:
            try:
                self._page.write(self.plant, verdict, self._changes, EPOCH)
            except SoftCaptureError as error:
                self.get_logger().error(str(error))
                self.exit_status = BAD_INPUT

    def _take_status(self, status: Any) -> None:
        if self._status is None or status.mode != self._status.mode:
            self._mode_since = self.plant.time
        self._status = status
        said = Mode(status.mode), status.cause
        if not any((each.mode, each.cause) == said for each in self._changes[-1:]):
            time = max(messages.from_stamp(status.header.stamp) - EPOCH, 0.0)
            self._changes.append(ModeChange(time, *said))

    def _take_thrust(self, message: WrenchStamped) -> None:
        self._guidance.heard(messages.from_stamp(message.header.stamp))
        if not self.scenario.rig.combined_wrench:
            self._actuate(self.plant.command_force, message, "force")

    def _take_torque(self, message: WrenchStamped) -> None:
        self._attitude.heard(messages.from_stamp(message.header.stamp))
        self._actuate(self.plant.command_torque, message, "torque")
        if self.scenario.rig.combined_wrench:
            self._actuate(self.plant.command_force, message, "force")

    def _take_latch(self, message: Bool) -> None:
        self.plant.command_latch(message.data)

    def _take_pulses(self, message: Any) -> None:
        self.plant.command_thrusters(messages.from_thruster_command(message))

    def _actuate(
        self, send: Callable[[Any, bool], None], message: WrenchStamped, part: str
    ) -> None:
        rig, frame = self.scenario.rig, message.header.frame_id
        in_body = same_frame(frame, rig.chaser_frame)
        if in_body or same_frame(frame, rig.world_frame):
            send(messages.from_vector(getattr(message.wrench, part)), in_body)
        else:
            self.complain(
                part,
                f"a {part} in frame {frame[:80]!r} was dropped: that is neither rig.world_frame "
                "nor rig.chaser_frame",
            )
