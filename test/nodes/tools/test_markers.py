"""What RViz is sent, and how it is started."""

import importlib.util
from pathlib import Path

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Path as PathMessage
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool
from vehicles import corner_thrusters
from visualization_msgs.msg import Marker, MarkerArray

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.rotations import rotate
from softcapture_ros.maths.vectors import unit
from softcapture_ros.model.valves import Pulses
from softcapture_ros.msg import ThrusterCommand
from softcapture_ros.nodes import messages
from softcapture_ros.nodes.launch import stack, supervisor
from softcapture_ros.sim.outcome import planned

TURNED = {"initial.target_orientation": [0, 0.1, 0, 1], "initial.target_position": [20, -5, 3]}


@pytest.fixture
def specs_for(tmp_path, monkeypatch):
    """List the nodes of rviz:=true. RViz itself is only looked for, and never run."""
    (tmp_path / "rviz2").touch(mode=0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    return lambda nodes, **arguments: nodes({"rviz": "true", **arguments}, tmp_path)


def start_markers(bench, specs_for, nodes):
    *_, spec, _ = specs_for(nodes, scenario=str(bench.file), namespace=bench.namespace)
    with (bench.folder / f"{bench.namespace}-marker_node.log").open("w") as log:
        process = supervisor.start(spec, bench.environment, stdout=log, stderr=log)
    bench.processes["marker_node"] = process


def publish_state(bench):
    for craft, message in bench.odometry():
        bench.outputs[craft].publish(message)
    bench.spin(0.05)


def in_world(marker):
    turn = marker.pose.orientation
    points = np.array([messages.from_vector(point) for point in marker.points])
    turned = rotate(np.array([turn.w, turn.x, turn.y, turn.z]), points)
    return turned + messages.from_vector(marker.pose.position)


def test_the_latch_shows_at_the_capture_point_while_it_is_armed_or_closed(make_bench, specs_for):
    bench = make_bench()
    start_markers(bench, specs_for, stack.flight)
    arrays, truth = bench.record(MarkerArray, "markers"), bench.plant.truth
    orders, signals = (
        bench.node.create_publisher(Bool, topic, 1) for topic in ("cmd/latch", "capture/latched")
    )

    def ball(output, other_than=None):
        output.publish(Bool(data=True))
        publish_state(bench)
        balls = [m for array in arrays[-1:] for m in array.markers if m.ns == "latch"]
        return next((m for m in balls if m.action == Marker.ADD and m.color != other_than), None)

    armed = bench.wait(lambda: ball(orders))
    closed = bench.wait(lambda: ball(signals, armed.color))
    arm = rotate(np.array(truth.chaser_to_hill), np.array(bench.scenario.chaser.capture_point))
    assert messages.from_vector(closed.pose.position) == pytest.approx(truth.position + arm)


def test_markers_show_the_hulls_corridor_plan_and_thrust(make_bench, specs_for):
    bench = make_bench(TURNED)
    start_markers(bench, specs_for, stack.flight)
    arrays, truth = bench.record(MarkerArray, "markers"), bench.plant.truth
    geometry, origin = geometry_of(bench.scenario), np.array([20.0, -5.0, 3.0])
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    plans = bench.node.create_publisher(PathMessage, "guidance/plan", latched)
    thrusts = bench.node.create_publisher(WrenchStamped, "cmd/thrust", 1)
    plan = planned(bench.scenario).history
    plans.publish(messages.to_path(bench.now, "hill", plan, origin))

    def shown(count, force):
        thrusts.publish(messages.to_wrench(bench.now, "chaser", np.array(force)))
        publish_state(bench)
        added = {m.ns: m for array in arrays[-1:] for m in array.markers if m.action == Marker.ADD}
        return added if len(added) == count else None

    markers = bench.wait(lambda: shown(6, [30.0, 0.0, 0.0]))
    assert {marker.header.frame_id for marker in markers.values()} == {"hill"}
    chaser_to_hill, target_to_hill = np.array(truth.chaser_to_hill), np.array(truth.target_to_hill)
    for name, hull, turn, centre in (
        ("chaser", geometry.chaser[0], chaser_to_hill, origin + truth.position),
        ("target", geometry.target[0], target_to_hill, origin),
    ):
        apart = in_world(markers[name])[:, None] - (rotate(turn, hull.vertices) + centre)
        distances = np.linalg.norm(apart, axis=2)
        assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 1e-9
    port = origin + rotate(target_to_hill, geometry.port)
    assert in_world(markers["corridor"])[0] == pytest.approx(port)
    assert messages.from_vector(markers["port"].pose.position) == pytest.approx(port)
    assert in_world(markers["plan"])[-1] == pytest.approx(origin + plan.position[-1])
    tail, tip = in_world(markers["thrust"])
    assert unit(tip - tail) == pytest.approx(rotate(chaser_to_hill, np.array([1.0, 0.0, 0.0])))

    plans.publish(messages.to_path(bench.now, "hill"))
    assert not bench.wait(lambda: shown(4, [0.0, 0.0, 0.0])).keys() & {"plan", "thrust"}
    assert bench.signal("marker_node") == 0


@pytest.mark.skipif(
    not importlib.util.find_spec("tf2_msgs"),
    reason="tf2 comes with a ROS 2 installation, and is not among the wheels",
)
def test_tf_has_both_craft_and_their_capture_points(make_bench, specs_for):
    from tf2_msgs.msg import TFMessage

    bench = make_bench(TURNED)
    start_markers(bench, specs_for, stack.simulation)
    heard = bench.record(TFMessage, "tf")

    def frames():
        bench.epoch += 0.05
        publish_state(bench)
        found = {t.child_frame_id: t for message in heard for t in message.transforms}
        return found if len(found) == 4 else None

    found = bench.wait(frames)
    assert {transform.header.frame_id for transform in found.values()} == {"hill"}
    at = {name: messages.from_vector(t.transform.translation) for name, t in found.items()}
    port = rotate(np.array(bench.plant.truth.target_to_hill), np.array([0.0, 0.0, 1.35]))
    assert at["chaser"] == pytest.approx([20.0, -4.0, 12.5])
    assert at["target_capture_point"] - at["target"] == pytest.approx(port)


def test_rviz_opens_on_the_rigs_frame_and_our_topic(specs_for, tmp_path):
    (tmp_path / "rig.yaml").write_text("rig.world_frame: map")
    *_, rviz = specs_for(stack.flight, scenario=str(tmp_path / "rig.yaml"), namespace="lab")
    flag, file, *rest = rviz.ros_arguments()
    manager = yaml.safe_load(Path(file).read_text())["Visualization Manager"]
    assert (rviz.package, rviz.executable, flag) == ("rviz2", "rviz2", "-d")
    assert "__ns:=/lab" in rest
    assert manager["Global Options"]["Fixed Frame"] == "map"
    assert [d["Topic"]["Value"] for d in manager["Displays"] if "Topic" in d] == ["markers"]


def test_markers_show_which_thrusters_fire(make_bench, specs_for):
    bench = make_bench({"chaser.thrusters": corner_thrusters()})
    start_markers(bench, specs_for, stack.flight)
    arrays = bench.record(MarkerArray, "markers")
    output = bench.node.create_publisher(ThrusterCommand, "cmd/thrusters", 1)

    def shown():
        pulses = Pulses(bench.now, {"x0": 0.05, "y0": 0.0})
        output.publish(messages.to_thruster_command(pulses, "chaser"))
        publish_state(bench)
        return [
            m for array in arrays[-1:] for m in array.markers if m.ns == "thrusters" and m.points
        ]

    (plumes,) = bench.wait(shown)
    start, end = (messages.from_vector(point) for point in plumes.points)
    assert start == pytest.approx([1.1, 1.1, 1.1])
    assert unit(end - start) == pytest.approx([1, 0, 0])
