"""The PX4 adapter against a stand-in, on the real message types and with its own conversions."""

import math
import subprocess
import sys

import numpy as np
import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from scipy.spatial.transform import Rotation
from stack_bench import ADAPTER, StackBench

from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.model.valves import Pulses
from softcapture_ros.msg import GuidanceStatus
from softcapture_ros.scenario.files import flatten

px4 = pytest.importorskip("px4_msgs.msg", reason="px4_msgs has no wheel, and must be built")

TO_NED, TO_FRD = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]]), np.diag([1, -1, -1])
LISTENING = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
SENDING = QoSProfile(
    depth=1, reliability=ReliabilityPolicy.BEST_EFFORT, durability=DurabilityPolicy.TRANSIENT_LOCAL
)


class Px4(StackBench):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.resets, self.offset, self.lost_at = 255, np.zeros(3), math.inf
        self.heard = self.record(px4.OffboardControlMode, "fmu/in/offboard_control_mode", LISTENING)
        self.motors = self.record(px4.ActuatorMotors, "fmu/in/actuator_motors", LISTENING)
        self.forces = self.record(
            px4.VehicleThrustSetpoint, "fmu/in/vehicle_thrust_setpoint", LISTENING
        )
        self.moments = self.record(
            px4.VehicleTorqueSetpoint, "fmu/in/vehicle_torque_setpoint", LISTENING
        )
        self._status = self._output(px4.VehicleStatus, "vehicle_status")
        self._local = self._output(px4.VehicleLocalPosition, "vehicle_local_position")
        self._odometry = self._output(px4.VehicleOdometry, "vehicle_odometry")

    def _output(self, kind, name):
        version = getattr(kind, "MESSAGE_VERSION", 0)
        topic = f"fmu/out/{name}" + f"_v{version}" * bool(version)
        return self.node.create_publisher(kind, topic, SENDING)

    def tell(self, chaser):
        mode = px4.VehicleStatus.NAVIGATION_STATE_OFFBOARD * self.live
        armed = px4.VehicleStatus.ARMING_STATE_ARMED
        self._status.publish(px4.VehicleStatus(nav_state=mode, arming_state=armed))
        if chaser is None:
            return
        # Without motion capture EKF2 drifts with its accelerometer, and says so a second later.
        blind = max(self.plant.time - self.lost_at, 0.0)
        self._local.publish(px4.VehicleLocalPosition(dead_reckoning=blind > 1, xy_valid=blind < 5))
        bias = np.array([0.01, -0.01, 0.0])
        attitude = Rotation.from_matrix(TO_NED @ to_matrix(chaser.body_to_hill) @ TO_FRD)
        fields = {
            "position": TO_NED @ (chaser.position + self.offset + bias * blind**2 / 2),
            "q": np.roll(attitude.as_quat(), 1),
            "velocity": TO_NED @ (chaser.velocity + bias * blind),
            "angular_velocity": TO_FRD @ chaser.rate_in_body,
            "position_variance": np.full(3, 0.010**2),  # as EKF2 floors them
            "velocity_variance": np.full(3, 0.019**2),
        }
        odometry = px4.VehicleOdometry(
            timestamp=round(self.now * 1e6),
            timestamp_sample=round(chaser.stamp * 1e6),
            pose_frame=px4.VehicleOdometry.POSE_FRAME_NED,
            velocity_frame=px4.VehicleOdometry.VELOCITY_FRAME_NED,
            reset_counter=self.resets % 256,
            **{name: values.astype(np.float32) for name, values in fields.items()},
        )
        self._odometry.publish(odometry)

    def obey(self):
        if self.heard[-1].thrust_and_torque and self.forces and self.moments:
            # Two valves push each way along x and y, and one of each two turns each way.
            (x, y, _), turn = self.forces[-1].xyz, self.moments[-1].xyz[2]
            pairs = np.clip(np.add.outer([x, y], [turn, -turn]), -1, 1).astype(float)
            self.plant.command_force(3.0 * TO_FRD @ [*pairs.mean(axis=1), 0], in_body=True)
            self.plant.command_torque(0.72 * TO_FRD @ [0, 0, (pairs @ [1, -1]).sum() / 4])
        elif self.heard[-1].direct_actuator and self.motors and round(self.plant.time / 0.05) % 2:
            on_times = {f"motor{k + 1}": 0.1 * float(self.motors[-1].control[k]) for k in range(8)}
            self.plant.command_thrusters(Pulses(self.plant.time, on_times))


@pytest.fixture
def make_px4(make_bench):
    def make(name="atmos_valves"):
        lab = flatten(load_scenario(name))
        return make_bench(lab | {"autostart": True, "adapter.stack": "px4"}, Px4)

    return make


@pytest.mark.parametrize("name", ["atmos_valves", "atmos"])
def test_atmos_captures_and_px4_is_never_asked_to_arm(make_px4, name):
    bench = make_px4(name).start()
    bench.fly(2.0)
    assert bench.motors == bench.forces == bench.moments == []
    bench.live = True
    bench.fly_until(lambda: bench.plant.finished or bench.mode >= GuidanceStatus.HOLD)
    verdict = bench.plant.verdict()
    assert verdict.captured, verdict.summary() + bench.log()
    sent = bench.node.get_publisher_names_and_types_by_node(ADAPTER, f"/{bench.namespace}")
    assert not [topic for topic, _ in sent if "vehicle_command" in topic]


def test_leaving_offboard_mode_stops_the_flight_and_the_heartbeat_until_a_start(make_px4):
    bench = make_px4().start()
    bench.live = True
    bench.fly_into_approach()
    bench.live = False
    bench.fly_until_mode("FAULT")
    assert "not in offboard mode: calling disable" in bench.log(ADAPTER)
    bench.fly(0.5)
    counts, since = (len(bench.heard), len(bench.motors)), len(bench.thrusts)
    bench.fly(2.0)
    assert (len(bench.heard), len(bench.motors)) == counts
    assert not bench.thrusting(since)

    assert bench.call("start").success
    bench.fly(3.0)  # the operator reaches for the switch
    assert len(bench.heard) > counts[0]
    bench.live = True
    bench.fly_until_mode("APPROACH")


def test_a_disabled_flight_leaves_the_valves_shut_and_no_heartbeat(make_px4):
    bench = make_px4().start()
    bench.live = True
    bench.fly_into_approach()
    bench.call("disable")
    bench.fly(0.5)
    beats, since = len(bench.heard), len(bench.motors)
    bench.fly_until(lambda: len(bench.motors) > since + 10)
    assert len(bench.heard) == beats
    assert not any(message.control[:8].any() for message in bench.motors[since:])


@pytest.mark.parametrize(("name", "within"), [("atmos_valves", 1.0), ("atmos", 0.7)])
def test_dead_reckoning_is_taken_for_silence(make_px4, name, within):
    bench = make_px4(name).start()
    bench.live = True
    bench.fly_until(lambda: bench.range() < within)
    bench.lost_at = bench.plant.time
    bench.fly_until_mode("RETREAT")
    bench.fly(15.0)
    assert bench.range() > within
    assert not bench.thrusting(-20)
    assert "is dead reckoning" in bench.log(ADAPTER)
    assert not bench.plant.finished
    assert all(each.kept for each in bench.plant.verdict().limits if each.name != "pointing")


def test_a_reset_of_the_estimator_ends_the_approach(make_px4):
    bench = make_px4().start()
    bench.live = True
    bench.fly_into_approach()
    bench.resets, bench.offset = bench.resets + 1, np.array([0.01, 0.0, 0.0])
    bench.fly_until_mode("HOLD")
    assert "an estimator was reset: calling abort" in bench.log(ADAPTER)
    assert not bench.plant.finished


@pytest.mark.parametrize(("namespace", "faults"), [("", 0), ("/elsewhere", 5)])
def test_the_check_needs_no_adapter(make_px4, ros_environment, namespace, faults):
    bench = make_px4()
    bench.node.destroy_publisher(bench.outputs.pop("chaser"))
    command = [sys.executable, "-m", "softcapture_ros.cli.main", "check", "atmos_valves"]
    command += ["--adapter=px4", f"--namespace={bench.namespace}", "--use-sim-time=true"]
    command += ["--remap=/clock:=clock", "--duration=1", f"--set=adapter.chaser='{namespace}'"]
    with subprocess.Popen(command, env=ros_environment, stdout=subprocess.PIPE, text=True) as check:
        while check.poll() is None:
            bench.amble()
        said = check.stdout.read()
    assert said.count("FAULT") == faults, said
    assert "COM_OBL_RC_ACT to 7" in said
    assert ("PX4 is not in offboard mode" in said) == (not faults)
    assert (f"there is /{bench.namespace}/fmu/out/vehicle_odometry" in said) == bool(faults)
