"""A rig for tests: real node processes, and a plant here whose messages a test may spoil."""

import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from softcapture_ros.model.loading import scenario_from
from softcapture_ros.msg import AttitudeReference, GuidanceStatus, Turn
from softcapture_ros.nodes import messages
from softcapture_ros.nodes.launch import supervisor
from softcapture_ros.nodes.launch.specs import LAUNCHER, NodeSpec
from softcapture_ros.nodes.turns import turn_topic
from softcapture_ros.rig.conventions import encode
from softcapture_ros.scenario.files import save_scenario
from softcapture_ros.sim.plant import Plant

GUIDANCE, ATTITUDE, PLANT = "guidance_node", "attitude_controller_node", "plant_node"
PATIENCE = 60.0  # wall s; only a failing test waits this long
DEMO = [sys.executable, "-m", "softcapture_ros.cli.main", "demo"]
SHORT_FLIGHT = {
    "planner.max_duration": 30.0,
    "initial.chaser_position": [0.0, 1.0, 10.0],
    "initial.chaser_velocity": [0.0, 0.0, 0.0],
    "initial.target_angular_velocity": [0.005, 0.0, 0.02],
}


def short_flight(file, changes=()):
    """Write a scenario that takes half a minute to fly."""
    save_scenario(scenario_from(SHORT_FLIGHT | dict(changes)), file)
    return file


def captured(folder, *arguments):
    """Run the demo, which must capture."""
    demo = subprocess.run(
        [*DEMO, *arguments],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=4 * PATIENCE,
        check=False,
    )
    assert demo.returncode == 0, demo.stdout + demo.stderr
    return demo


def stamp_of(message):
    return messages.from_stamp(message.header.stamp)


def force_of(message):
    return messages.from_vector(message.wrench.force)


def torque_of(message):
    return messages.from_vector(message.wrench.torque)


def negate(quaternion):
    for axis in "xyzw":
        setattr(quaternion, axis, -getattr(quaternion, axis))


class Bench:
    """Each step waits for the nodes' answers, so a loaded machine changes no result.

    The nodes run on their timers, and plan beside their commands, as they do on a rig.
    """

    def __init__(self, environment, folder, namespace, changes):
        self.environment, self.folder, self.namespace = environment, folder, namespace
        self.scenario = scenario_from(SHORT_FLIGHT | changes)
        self.file = short_flight(folder / f"{namespace}.yaml", changes)
        self.processes = {}
        self.spoil = lambda craft, message: [message]
        self.restart_plant(epoch=1000.0)

        self.node = rclpy.create_node("bench", namespace=namespace)
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.forbid_pauses()
        self.clock = self.node.create_publisher(Clock, "clock", 1)
        self.outputs = {}
        self.advertise(QoSProfile(depth=10))
        self.thrusts = self.record(WrenchStamped, "cmd/thrust")
        self.torques = self.record(WrenchStamped, "cmd/torque")
        self.statuses = self.record(GuidanceStatus, "guidance/status")

    def close(self):
        supervisor.stop(self.processes.values())
        self.executor.shutdown()
        self.node.destroy_node()

    def restart_plant(self, epoch):
        self.plant, self.epoch = Plant(self.scenario), epoch
        self.in_step = False  # a node does not answer the very step on which the clock jumps back

    def forbid_pauses(self):
        """Offer turns, and give none: the nodes then take no wait, however long, for a pause."""
        topics = map(turn_topic, ("guidance", "attitude"))
        self.turns = [self.node.create_publisher(Turn, topic, 1) for topic in topics]

    def allow_pauses(self):
        for publisher in self.turns:
            self.node.destroy_publisher(publisher)

    def advertise(self, qos):
        for craft in ("chaser", "target"):
            if craft in self.outputs:
                self.node.destroy_publisher(self.outputs[craft])
            self.outputs[craft] = self.node.create_publisher(Odometry, f"{craft}/odometry", qos)

    def record(self, kind, topic, qos=None):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos or QoSProfile(depth=1000))
        return heard

    def record_plans(self):
        latched = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        return self.record(PathMessage, "guidance/plan", latched)

    def record_references(self):
        return self.record(AttitudeReference, "cmd/attitude_reference")

    def diagnostics(self, node=GUIDANCE):
        """Return the next report of one of this bench's nodes, by part."""
        reports = self.record(DiagnosticArray, "/diagnostics", qos_profile_sensor_data)
        prefix = f"/{self.namespace}/{node}: "

        def ours():
            return [s for report in reports for s in report.status if s.name.startswith(prefix)]

        self.wait(ours)
        return {status.name.removeprefix(prefix): status for status in ours()}

    def spawn(self, executable, *arguments, sim_time=True, file=None, script=None):
        """Start a node through its installed executable, or through `script`."""
        spec = NodeSpec(
            executable, file or self.file, self.namespace, sim_time, (("/clock", "clock"),)
        )
        self.in_step = False  # nor does it answer until it has found us, and listened for a while
        program = [sys.executable, script] if script else [installed(executable)]
        with (self.folder / f"{self.namespace}-{executable}.log").open("a") as log:
            self.processes[executable] = subprocess.Popen(
                [*program, *spec.ros_arguments(), *arguments],
                env={LAUNCHER: str(os.getpid())} | self.environment,  # in case this hangs
                stdout=log,
                stderr=log,
            )

    def start(self, *executables, **options):
        """Start the flight nodes, or those named, and wait until they answer the clock."""
        for executable in executables or (GUIDANCE, ATTITUDE):
            self.spawn(executable, **options)
        self.connect()
        return self

    def connect(self):
        def answers():
            self.epoch += 1 / self.scenario.attitude.command_rate  # the craft stand still meanwhile
            self.clock.publish(Clock(clock=messages.to_stamp(self.now)))
            self.spin(0.05)
            return self.answered() and (GUIDANCE not in self.processes or self.statuses)

        self.wait(answers)
        self.in_step = True

    def log(self, executable=GUIDANCE):
        return (self.folder / f"{self.namespace}-{executable}.log").read_text()

    def signal(self, executable, number=signal.SIGINT):
        """Signal a node, and return its exit status."""
        process = self.processes[executable]
        process.send_signal(number)
        status = process.wait(PATIENCE)
        del self.processes[executable]
        return status

    def spin(self, seconds):
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            # With a new timeout rclpy starts from its first subscription, and starves the others.
            self.executor.spin_once(timeout_sec=0.02)

    def wait(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            for name, process in self.processes.items():
                assert process.poll() is None or name == PLANT, self.log(name)
            assert time.monotonic() < deadline, [self.log(name) for name in self.processes]
            self.executor.spin_once(timeout_sec=0.02)
        return result

    def result(self, future):
        self.wait(future.done)
        return future.result()

    def call(self, service, kind=Trigger, request=None, node=GUIDANCE):
        """Call a service."""
        client = self.node.create_client(kind, f"{node}/{service}")
        self.wait(client.service_is_ready)
        return self.result(client.call_async(request or kind.Request()))

    @property
    def now(self):
        return self.epoch + self.plant.time

    @property
    def mode(self):
        return self.statuses[-1].mode

    @property
    def dropped(self):
        status = self.statuses[-1]
        return dict(zip(status.dropped_causes, status.dropped_counts, strict=True))

    def modes(self):
        modes = [status.mode for status in self.statuses]
        return [mode for index, mode in enumerate(modes) if modes[index - 1 : index] != [mode]]

    def thrusting(self, since=0):
        return any(force_of(message).any() for message in self.thrusts[since:])

    def answered(self):
        streams = {GUIDANCE: self.thrusts, ATTITUDE: self.torques}
        return all(
            any(abs(stamp_of(message) - self.now) < 1e-6 for message in stream[-3:])
            for name, stream in streams.items()
            if name in self.processes
        )

    def odometry(self):
        for craft, estimate in zip(("chaser", "target"), self.plant.measure(), strict=True):
            if estimate is not None:
                message = messages.to_odometry(encode(estimate, self.scenario, craft))
                message.header.stamp = messages.to_stamp(self.epoch + estimate.stamp)
                yield craft, message

    def tick(self):
        """Send the time, and return whether every node answered, as those in step must."""
        self.clock.publish(Clock(clock=messages.to_stamp(self.now)))
        deadline = math.inf if self.in_step else time.monotonic() + 0.5
        self.wait(lambda: self.answered() or time.monotonic() > deadline)
        self.in_step = self.answered()
        return self.in_step

    def step(self):
        """Move on by one step, and return whether every node answered."""
        for craft, message in self.odometry():
            for spoilt in self.spoil(craft, message):
                self.outputs[craft].publish(spoilt)
        answered = self.tick()
        if answered and GUIDANCE in self.processes:
            thrust = self.thrusts[-1]
            self.plant.command_force(force_of(thrust), thrust.header.frame_id == "chaser")
        if answered and ATTITUDE in self.processes:
            self.plant.command_torque(torque_of(self.torques[-1]))
        self.plant.step()
        return answered

    def amble(self):
        """Take one step in about real time."""
        self.step()
        self.spin(self.scenario.plant.step)

    def fly(self, seconds):
        for _ in range(round(seconds / self.scenario.plant.step)):
            self.step()

    def fly_until(self, condition, most=300.0):
        end = self.plant.time + most
        while not condition():
            assert self.plant.time < end, [self.log(name) for name in self.processes]
            self.step()

    def fly_into_approach(self):
        self.fly_until(lambda: self.mode == GuidanceStatus.APPROACH and self.thrusting(-1))

    def fly_to_the_end(self):
        self.fly_until(lambda: self.plant.finished)
        return self.plant.verdict()

    def range(self):
        return float(np.linalg.norm(self.plant.truth.position))


def installed(executable):
    """Return an executable of the installation that the generated messages came from."""
    messages_file = Path(sys.modules["softcapture_ros.msg"].__file__)
    places = (folder / "lib/softcapture_ros" / executable for folder in messages_file.parents)
    return next(place for place in places if place.exists())


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False
