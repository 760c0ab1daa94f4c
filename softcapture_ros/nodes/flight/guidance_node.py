"""Guidance's topics and services, and the thread that it plans on."""

from __future__ import annotations

import dataclasses
import math
import queue
import threading
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Path
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from softcapture_ros.guidance.guidance import Guidance
from softcapture_ros.guidance.jobs import JobResult
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.guidance.records import Status
from softcapture_ros.guidance.tables import JOINED, MODES
from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.actuator_figures import LONGEST, is_plausible
from softcapture_ros.model.attitude_link import AttitudeReport, Readiness, is_relayed
from softcapture_ros.msg import (
    ActuatorEstimate,
    AttitudeReference,
    AttitudeStatus,
    GuidanceStatus,
    ThrusterCommand,
)
from softcapture_ros.nodes import messages
from softcapture_ros.nodes.commanding import DISCOVERY
from softcapture_ros.nodes.flight.actions import CaptureAction, FlightAction, MoveAction
from softcapture_ros.nodes.flight.beliefs import Beliefs
from softcapture_ros.nodes.flight.diagnostics import REPORT_PERIOD, to_diagnostics
from softcapture_ros.nodes.flight.flight_node import FlightNode
from softcapture_ros.nodes.flight.inbox import Inbox
from softcapture_ros.nodes.inputs import take_waiting
from softcapture_ros.nodes.turns import REPEAT
from softcapture_ros.planning.plan import Plan
from softcapture_ros.rig.conventions import thrust_in_body

_STATUS_PERIOD = 0.5  # s
_PATH_POSES = 30
_JOB_WAIT = 2 * REPEAT  # wall s at a time, so that signals and services are still answered
_JOB_WAITS = 600  # after which a job is taken never to return, and the turns go on without it
_UNHEARD = AttitudeReport(math.inf, Readiness.UNPROVED, "", math.nan)


class GuidanceNode(FlightNode):
    """Feeds `Guidance` and publishes what it says. Only planning jobs run on another thread."""

    def __init__(self) -> None:
        super().__init__("guidance_node", "guidance", "attitude")
        self._rig = self.scenario.rig
        self._guidance = Guidance(self.scenario)
        self._results: queue.SimpleQueue[JobResult] = queue.SimpleQueue()
        self._planner: threading.Thread | None = None
        self._waits_left = 0
        self._shown_plan: Plan | None = None
        # DDS may find the attitude controller late, so its word is awaited for a little while.
        self._guidance.observe_attitude_control(_UNHEARD)
        self._discovery_end = (
            math.inf if is_relayed(self.scenario) else time.monotonic() + DISCOVERY
        )

        self._chaser, self._target = self.inboxes = [Inbox(self, "chaser"), Inbox(self, "target")]
        self.listen(Bool, "capture/latched", self._take_latch)
        self._model_input = self.listen(
            ActuatorEstimate, "attitude/actuators", self._take_actuators
        )
        self.from_peer = [
            self._model_input,
            self.listen(AttitudeStatus, "attitude/status", self._take_attitude_status),
        ]
        if self.scenario.chaser.thrusters:
            self.from_peer.append(
                self.listen(ThrusterCommand, "cmd/thrusters", self._take_pulses, depth=10)
            )
        self._reference_output = self.advertise(AttitudeReference, "cmd/attitude_reference")
        self._status_output = self.advertise(GuidanceStatus, "guidance/status", depth=10)
        self._plan_output = self.advertise(Path, "guidance/plan", latched=True)
        self._diagnostics_output = self.advertise(DiagnosticArray, "/diagnostics")
        self._beliefs = Beliefs(self, self._guidance)
        for name in ("start", "abort", "disable", "proceed", "release"):
            self.create_service(Trigger, f"~/{name}", self._serve(getattr(self._guidance, name)))
        self._latch_output = self.advertise(Bool, "cmd/latch")
        self._actions = CaptureAction(self, self._guidance), MoveAction(self, self._guidance)
        self._thrust_output = self.command_output(WrenchStamped, "cmd/thrust")
        self.start_timers(self.scenario.guidance.command_rate)

    def command(self, now: float) -> None:
        """Send this period's thrust and attitude reference, then see to all that can wait."""
        guidance = self._guidance
        for estimate in self._chaser.take(now):
            guidance.observe("chaser", estimate, now)
        for estimate in self._target.take(now):
            guidance.observe("target", estimate, now)
        if not self._results.empty():
            guidance.take_result(self._results.get(), now)

        command = guidance.step(now)
        in_body = thrust_in_body(self._rig)
        self._send_thrust(now, command.force_in_body if in_body else command.force_in_hill)
        self._send_latch(guidance.latch)
        if command.reference is not None:
            reference = messages.to_reference(command.reference, self._rig.world_frame)
            self._reference_output.publish(reference)

        # The attitude controller stops on the status, so a lost one must not leave it going.
        self._announce(now, self.due("status", now, _STATUS_PERIOD) or guidance.mode is Mode.FAULT)
        self._beliefs.publish(now)
        self._show_plan(now)
        if self.due("plan", now, 1.0 / self.scenario.guidance.replan_rate):
            job = guidance.planning_job(now)
            if job is not None:
                self._planner = threading.Thread(
                    target=lambda: self._results.put(job.run()), daemon=True
                )
                self._planner.start()
                self._waits_left = _JOB_WAITS

    def meet_peer(self) -> bool:
        """Await the attitude controller's word, however long it took to start."""
        self._discovery_end = math.inf
        self._guidance.observe_attitude_control(_UNHEARD)
        return super().meet_peer()

    def begin_turn(self) -> None:
        """Take what the attitude controller sent in its turn, which came after our last."""
        take_waiting(self.from_peer)

    def finish_turn(self) -> bool:
        """Wait for the planner, so that its result is taken up at the next command."""
        if self._planner is None or not self._waits_left:
            return True
        self._planner.join(_JOB_WAIT)
        self._waits_left = self._waits_left - 1 if self._planner.is_alive() else 0
        return not self._waits_left

    def pause(self, now: float) -> None:
        """Drop the plan, and the thrust with it."""
        self._guidance.interrupt(now, self.clock_problem)
        self._send_thrust(now, messages.ZERO)
        self._send_latch(self._guidance.latch)
        self._announce(now, True)
        self._show_plan(now)

    def watch(self, now: float) -> None:
        """Publish diagnostics, and the status too while there is no clock to time it."""
        if time.monotonic() > self._discovery_end:
            self._discovery_end = math.inf
            self._guidance.observe_attitude_control(None)
        if self.due("diagnostics", time.monotonic(), REPORT_PERIOD):
            name, status = self.get_fully_qualified_name(), self._status(now)
            model = self._guidance.actuators
            report = to_diagnostics(now, name, self.scenario, status, model, self.problems())
            self._diagnostics_output.publish(report)
            self._announce(now, bool(self.clock_problem))

    def close(self) -> None:
        """Leave the thrust at zero and an open latch disarmed, and tell the action's client."""
        self._send_thrust(self.now(), messages.ZERO)
        if self._guidance.mode is Mode.FINAL:
            self._send_latch(False)
            self.flush(self._latch_output)
        self.flush_commands()
        FlightAction.close(self, self._actions)

    def _send_thrust(self, now: float, force: Array) -> None:
        frame = self._rig.chaser_frame if thrust_in_body(self._rig) else self._rig.world_frame
        self._thrust_output.publish(messages.to_wrench(now, frame, force))

    def _send_latch(self, armed: bool | None) -> None:
        if armed is not None and self.may_command():
            self._latch_output.publish(Bool(data=armed))

    def _status(self, now: float) -> Status:
        """Return guidance's status, with what only the node knows."""
        status = self._guidance.status(now)
        dropped = sum((inbox.decoder.dropped for inbox in self.inboxes), Counter(status.dropped))
        reasons = [status.waiting_for, *self.problems()] if status.waiting_for else []
        waiting_for = self.clock_problem or "; ".join(reasons)
        return dataclasses.replace(status, waiting_for=waiting_for, dropped=dict(dropped))

    def _announce(self, now: float, anyway: bool = False) -> None:
        """Log warnings, and publish the status for each change of mode or `anyway`."""
        for warning in self._guidance.take_warnings():
            self.get_logger().warning(warning)
        changes = self._guidance.take_changes()
        if not changes and not anyway:
            return
        status = self._status(now)
        for change in changes:
            self.get_logger().info(f"{change.mode.name}: {change.told}")
        each = [dataclasses.replace(status, mode=c.mode, cause=c.cause) for c in changes]
        for entry in each or [status]:
            message = messages.to_status(now, self._rig.world_frame, entry)
            self._status_output.publish(message)
            for action in self._actions:
                action.report(message)
        self._beliefs.log_progress(status, bool(changes))

    def _show_plan(self, now: float) -> None:
        """Publish a new plan at once, and a revision only once in a while, since a path is slow."""
        plan, shown, frame = self._guidance.plan, self._shown_plan, self._rig.world_frame
        if plan is shown:
            return
        if plan is None:
            self._plan_output.publish(messages.to_path(now, frame))
        else:
            is_new = shown is None or shown.end_time != plan.end_time
            if not self.due("path", time.monotonic(), REPORT_PERIOD) and not is_new:
                return
            history = plan.history(step=plan.duration / _PATH_POSES)
            origin = self._guidance.target_position
            self._plan_output.publish(messages.to_path(plan.start_time, frame, history, origin))
        self._shown_plan = plan

    def _serve(self, act: Callable[[float], tuple[bool, str]]) -> Callable[[Any, Any], Any]:
        def serve(_request: Any, response: Any) -> Any:
            now, before = self.now(), self._guidance.mode
            response.success, response.message = act(now)
            self._answer(now, before)
            return response

        return serve

    def _answer(self, now: float, before: Mode) -> None:
        """Make a change of mode known at once, and end the thrust if it asks for that."""
        mode = self._guidance.mode
        if not MODES[mode].thrust or (before in JOINED and mode is not before):
            self._send_thrust(now, messages.ZERO)
        self._send_latch(self._guidance.latch)
        self._announce(now)

    def _take_latch(self, latched: Bool) -> None:
        now, before = self.now(), self._guidance.mode
        self._guidance.confirm_capture(now, latched.data)
        if self._guidance.mode is not before:
            self._answer(now, before)

    def _take_actuators(self, message: Any) -> None:
        if is_plausible(model := messages.from_actuator_estimate(message)):
            self._guidance.observe_actuators(model)
        else:
            self.complain(
                "actuators",
                f"attitude/actuators: dropped, because each figure must be 0 to {LONGEST:g} s: "
                + ", ".join(f"{name} {figure:g}" for name, figure in model._asdict().items()),
            )

    def _take_attitude_status(self, status: Any) -> None:
        take_waiting([self._model_input])  # it was sent first, and READY must not overtake it
        self._discovery_end = math.inf
        self._guidance.observe_attitude_control(messages.from_attitude_status(status))

    def _take_pulses(self, message: Any) -> None:
        self._guidance.observe_pulses(messages.from_thruster_command(message), self.now())
