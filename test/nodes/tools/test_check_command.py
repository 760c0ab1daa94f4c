"""`softcapture check` over DDS, against a sound rig and rigs with one fault each."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from unittest import mock

import numpy as np
import pytest
import rclpy
from geometry_msgs.msg import PoseStamped, WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.context import Context
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock

from softcapture_ros.cli.main import main
from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.maths.rotations import from_rotvec, multiply
from softcapture_ros.model.loading import scenario_from
from softcapture_ros.nodes import messages
from softcapture_ros.nodes.launch import stack
from softcapture_ros.nodes.launch.loopback import private_domain
from softcapture_ros.nodes.tools.listener import listen
from softcapture_ros.rig.conventions import encode
from softcapture_ros.rig.diagnosis.findings import diagnose
from softcapture_ros.rig.remapping import resolved_topics

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
HURRIED = QoSProfile(depth=1, deadline=Duration(seconds=1))
STEP = 0.1
STALLS = []  # wall times at which the rigs fell behind, which is a fault that `check` may well name
QUIET = {"enable_rosout": False, "start_parameter_services": False}


@dataclass
class Wiring:
    """How a rig departs from the defaults, all of it on the chaser's side."""

    subject: str = ""
    words: tuple = ()
    topic: str = "chaser/odometry"
    conventions: dict = field(default_factory=dict)
    as_pose: bool = False
    every: int = 1
    delay: float = 0.0
    on_wall_clock: bool = False
    thrust_qos: QoSProfile = field(default_factory=lambda: qos_profile_sensor_data)
    rival: bool = False


RIGS = {
    "sound": Wiring(),
    "misnamed": Wiring("topic", ("remap chaser/odometry:=/misnamed/chaser/odom",), "chaser/odom"),
    "mistyped": Wiring("type", ("geometry_msgs/msg/PoseStamped",), as_pose=True),
    "latched": Wiring("qos", ("/latched/rig", "transient local"), thrust_qos=LATCHED),
    "hurried": Wiring("qos", ("a deadline",), thrust_qos=HURRIED),
    "slow": Wiring("rate", ("2 Hz",), every=5),
    "late": Wiring("delay", ("old on arrival",), delay=1.2),
    "clocked": Wiring("clock", ("wall clock", "use_sim_time"), on_wall_clock=True),
    "framed": Wiring(
        "frame", ("rig.chaser_frame to 'base_link'",), conventions={"rig.chaser_frame": "base_link"}
    ),
    "twisted": Wiring(
        "twist", ("linear_twist to world",), conventions={"rig.linear_twist": "world"}
    ),
    "contested": Wiring("publisher", ("/contested/cmd/thrust", "/contested/rig"), rival=True),
}


class Rig:
    """Two craft that drift and turn steadily. The test's thread publishes for it."""

    def __init__(self, name, wiring, context):
        self.wiring = wiring
        self.node = rclpy.create_node("rig", namespace=name, context=context, **QUIET)
        self.scenarios = scenario_from(wiring.conventions), scenario_from({})
        kind = PoseStamped if wiring.as_pose else Odometry
        self.chaser = self.node.create_publisher(kind, wiring.topic, qos_profile_sensor_data)
        self.target = self.node.create_publisher(Odometry, "target/odometry", LATCHED)
        for topic, qos in (("cmd/thrust", wiring.thrust_qos), ("cmd/torque", 1)):
            self.node.create_subscription(WrenchStamped, topic, print, qos)
        if wiring.rival:
            self.node.create_publisher(WrenchStamped, "cmd/thrust", 1)

    def publish(self, step, now, to_wall_clock):
        wiring = self.wiring
        self.target.publish(
            messages.to_odometry(encode(state(now, 0), self.scenarios[1], "target"))
        )
        if step % wiring.every == 0:
            reading = encode(state(now - wiring.delay, 1), self.scenarios[0], "chaser")
            message = (messages.to_pose if wiring.as_pose else messages.to_odometry)(reading)
            if wiring.on_wall_clock:
                message.header.stamp = messages.to_stamp(now + to_wall_clock)
            self.chaser.publish(message)


def state(now, scale):
    rate, velocity = np.array([0.05, -0.02, 0.04]), scale * np.array([0.1, -0.05, 0.02])
    attitude = multiply(from_rotvec(np.array([1.0, 2.0, 0.5])), from_rotvec(rate * (now - 100)))
    return Estimate(now, scale * 10.0 + velocity * (now - 100), attitude, velocity, rate)


@pytest.fixture(scope="module")
def context(ros_environment, tmp_path_factory):
    """Give the rigs and the listeners a domain that has no history of other tests to discover."""
    with (
        private_domain(tmp_path_factory.mktemp("check")) as environment,
        mock.patch.dict(os.environ, environment, clear=True),
    ):
        fresh = Context()
        rclpy.init(args=[], context=fresh, signal_handler_options=SignalHandlerOptions.NO)
        yield fresh
        fresh.shutdown()


@pytest.fixture(scope="module")
def rigs(context):
    """Run every rig, each in its namespace, on one simulated clock that keeps to real time."""
    made = {name: Rig(name, wiring, context) for name, wiring in RIGS.items()}
    clock, stopped = made["sound"].node.create_publisher(Clock, "clock", 1), threading.Event()

    def run():
        step = 0
        while not stopped.wait(max(began + step * STEP - time.time(), 0.0)):
            if time.time() > began + (step + 3) * STEP:
                STALLS.append(time.time())
            clock.publish(Clock(clock=messages.to_stamp(100.0 + step * STEP)))
            for rig in made.values():
                rig.publish(step, 100.0 + step * STEP, began - 100.0)
            step += 1

    began, thread = time.time(), threading.Thread(target=run)
    thread.start()
    yield made
    stopped.set()
    thread.join()
    for rig in made.values():
        rig.node.destroy_node()


def unstalled(action):
    """Return what an action gives while the rigs keep time, if this machine ever lets them."""
    for _ in range(4):
        stalls, result = len(STALLS), action()
        time.sleep(STEP)  # for the rigs' thread to notice a stall at the very end
        if len(STALLS) == stalls:
            break
    return result


@pytest.fixture(scope="module")
def findings(rigs):
    scenario = scenario_from({})

    def check(name):
        names = resolved_topics(name, {"/clock": "/sound/clock"})
        # When six listeners start at once, discovery can stall for longer than one waits.
        for _ in range(3):
            heard = unstalled(lambda: listen(scenario, names, True, 2.0))
            found = {each.topic for each in heard.publishers + heard.subscriptions}
            if found >= {"/sound/clock", f"/{name}/target/odometry", f"/{name}/cmd/torque"}:
                break
        return diagnose(heard, scenario)

    with ThreadPoolExecutor(6) as pool:
        return dict(zip(rigs, pool.map(check, rigs), strict=True))


def test_a_sound_rig_has_nothing_against_it(findings):
    assert {finding.level for finding in findings["sound"]} == {"ok"}, findings["sound"]
    assert {finding.subject for finding in findings["sound"]} >= {"clock", "rate", "twist", "topic"}


@pytest.mark.parametrize("name", [name for name in RIGS if name != "sound"])
def test_a_miswired_rig_has_its_own_fault_named_and_no_other(findings, name):
    faults = [finding for finding in findings[name] if finding.level == "fault"]
    assert [finding.subject for finding in faults] == [RIGS[name].subject], faults
    for words in RIGS[name].words:
        assert words in f"{faults[0].text} {faults[0].fix}"


def test_the_command_passes_once_its_advice_is_taken_and_commands_nothing(rigs, capsys):
    command = ["check", "--duration", "1", "--namespace", "framed", "--use-sim-time", "true"]
    command += ["--remap", "/clock:=/sound/clock"]
    node, published = rigs["sound"].node, set()

    def run(*more):
        return unstalled(lambda: (main([*command, *more]), capsys.readouterr().out))

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run)
        while not wait([running], timeout=0.3).done:
            for topic, _ in node.get_topic_names_and_types():
                owners = [info.node_name for info in node.get_publishers_info_by_topic(topic)]
                published |= {topic for owner in owners if owner.startswith("softcapture_check")}
    status, said = running.result()
    assert status == 1
    assert "FAULT /framed/chaser/odometry is dropped" in said
    assert said.endswith("1 fault\n")
    assert published == {"/parameter_events"}

    status, said = run("--set", "rig.chaser_frame=base_link")
    assert status == 0
    assert said.endswith("no faults\n")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--remap", "chaser/odom:=/a"], "did you mean chaser/odometry"),
        (["--remap", "/mocap/odom:=chaser/odometry"], "did you mean chaser/odometry"),
        (["--remap", "chaser/odometry=/a"], "OURS:=YOURS"),
        (["--remap", "cmd/thrust:=/w,cmd/torque:=/w"], "rig.combined_wrench"),
        (["--remap", "cmd/thrust:=/a", "--remap", "/cmd/thrust:=/b"], "twice"),
        (["--namespace", "a b"], "namespace"),
        (["--use-sim-time", "perhaps"], "use_sim_time"),
        (["no_such_file.yaml"], "no such file"),
    ],
)
def test_bad_input_is_named(capsys, arguments, words):
    assert main(["check", *arguments]) == 2
    assert words in capsys.readouterr().err


def test_the_launch_file_gives_its_remappings_to_every_node(tmp_path):
    arguments = {
        "remap": "/lab/chaser/odometry:=/mocap/odom, cmd/thrust:=valves",
        "namespace": "lab",
    }
    specs = stack.flight(arguments | {"record": str(tmp_path / "bag")}, tmp_path)
    rules = (("chaser/odometry", "/mocap/odom"), ("cmd/thrust", "valves"))
    assert [spec.remappings for spec in specs] == [rules] * 3
