"""Flights, recordings and the check, on rigs that send poses or TF and no odometry."""

import importlib.util
import subprocess
import sys

import pytest
from node_bench import PATIENCE

needs_tf = pytest.mark.skipif(
    not importlib.util.find_spec("tf2_msgs"), reason="tf2_msgs comes with a ROS 2 installation"
)
COMMAND = [sys.executable, "-m", "softcapture_ros.cli.main"]
ON_A_TAG = [
    "rig.target_input=relative_tf",
    "rig.target_frame=tag36h11:0",
    "camera.orientation=[-0.5, 0.5, -0.5, 0.5]",
    "workspace.lower=[]",
    "workspace.upper=[]",
]


def run(*words):
    done = subprocess.run(
        [*COMMAND, *map(str, words)],
        capture_output=True,
        text=True,
        check=False,
        timeout=2 * PATIENCE,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "settings",
    [
        ["rig.chaser_input=pose", "rig.target_input=pose"],
        pytest.param(["rig.chaser_input=tf", "rig.target_input=tf"], marks=needs_tf),
        pytest.param(ON_A_TAG, marks=needs_tf),
    ],
    ids=["poses", "tf", "tag"],
)
def test_atmos_captures_and_its_recording_replays(tmp_path, settings):
    options = [f"--set={each}" for each in settings]
    assert "captured after" in run(
        "demo", "atmos", "--speed=50", "--record", tmp_path / "a", *options
    )
    assert "DIFFERS" not in run("replay", tmp_path / "a")


@needs_tf
def test_the_check_names_the_frames_that_it_hears_and_then_hears_poses(make_bench):
    from rclpy.qos import DurabilityPolicy, QoSProfile
    from tf2_msgs.msg import TFMessage

    from softcapture_ros.nodes import messages
    from softcapture_ros.rig.conventions import Reading

    bench = make_bench()
    bench.node.destroy_publisher(bench.outputs.pop("chaser"))
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    fixed = Reading(0.0, [0, 0, 0], [0, 0, 0, 1], frame_id="hill", child_frame_id="mocap")
    bench.node.create_publisher(TFMessage, "tf_static", latched).publish(
        TFMessage(transforms=[messages.to_transform(fixed)])
    )
    output = bench.node.create_publisher(TFMessage, "tf", 100)

    def as_transform(craft, message):
        if craft == "target":
            return [message]
        reading = messages.to_reading(message)
        reading.frame_id, reading.child_frame_id = "mocap", "base_link"
        output.publish(TFMessage(transforms=[messages.to_transform(reading)]))
        return []

    def check(*options):
        command = [*COMMAND, "check", bench.file, f"--namespace={bench.namespace}", *options]
        command += ["--use-sim-time=true", "--duration=1"]
        command += ["--remap=/clock:=clock,/tf:=tf,/tf_static:=tf_static"]
        with subprocess.Popen(command, env=bench.environment, stdout=subprocess.PIPE) as process:
            while process.poll() is None:
                bench.amble()
            return process.stdout.read().decode()

    bench.spoil = as_transform
    assert '    rig.chaser_input: tf\n    rig.chaser_frame: "base_link"\n' in check()
    assert "ok    base_link in TF: " in check(
        "--set=rig.chaser_input=tf", "--set=rig.chaser_frame=base_link"
    )
