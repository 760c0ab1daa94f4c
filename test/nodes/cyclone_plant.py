"""Someone else's rig: a plant on Cyclone DDS's Python binding, with no ROS and none of our code.

    python cyclone_plant.py DOMAIN simulated|wall

It integrates two boxes in inertial space under point-mass gravity, works out the Hill frame from
the target's orbit, judges the flight, and prints the result as JSON. Cyclone takes its settings
from CYCLONEDDS_URI. SIGTERM ends the flight early.
"""

import json
import signal
import sys
import time
from dataclasses import dataclass

import numpy as np
from cyclonedds.domain import DomainParticipant
from cyclonedds.idl import IdlStruct
from cyclonedds.idl.types import array, float64, int32, uint32
from cyclonedds.pub import DataWriter
from cyclonedds.qos import Policy, Qos
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic
from scipy.spatial.transform import Rotation

MU, ORBIT_RADIUS = 3.986004418e14, 7.0e6
MASS, MAX_THRUST, MAX_TORQUE, MAX_SPEED, MAX_SLEW, MAX_POINTING = 400.0, 40.0, 8.0, 1.0, 0.2, 0.09
MOMENTS = np.array([[90.0, 110.0, 70.0], [600.0, 900.0, 1100.0]])  # chaser, then target
SIDES = np.array([[1.2, 1.4, 1.6], [5.0, 2.0, 1.8]])
POINTS = np.array([[0.0, 0.0, 1.0], [0.0, 0.0, 1.2]])
MISS, SLIP, CONE, CONE_TIME = 0.2, 0.02, 0.5, 4.0
START, TUMBLE = np.array([3.0, -7.0, 8.0]), np.array([0.01, -0.012, 0.03])
STEP, COMMAND_LIFE, TIME_LIMIT, SPEED = 0.05, 0.5, 300.0, 8.0

# What this rig's engineer would put in a parameter file.
PARAMETERS = {
    "orbit.semi_major_axis": ORBIT_RADIUS,
    "chaser.mass": MASS,
    "chaser.max_thrust": MAX_THRUST,
    "chaser.max_torque": MAX_TORQUE,
    "chaser.max_speed": MAX_SPEED,
    "chaser.max_slew_rate": MAX_SLEW,
    "chaser.max_pointing_error": MAX_POINTING,
    "capture.position_tolerance": MISS,
    "capture.velocity_tolerance": SLIP,
    "capture.corridor_half_angle": CONE,
    "capture.corridor_duration": CONE_TIME,
    "planner.max_duration": 60.0,
    "rig.world_frame": "lvlh",
    "rig.chaser_frame": "servicer",
    "rig.target_frame": "client",
    "rig.linear_twist": "world",
    "rig.angular_twist": "inertial",
    "rig.thrust_axes": "body",
    **{
        f"{craft}.{key}": values[index].tolist()
        for index, craft in enumerate(("chaser", "target"))
        for key, values in (
            ("inertia", MOMENTS),
            ("parts.bus.box", SIDES),
            ("capture_point", POINTS),
        )
    },
}
REMAPPINGS = {
    "chaser/odometry": "/servicer/state",
    "target/odometry": "/client/state",
    "cmd/thrust": "/servicer/force",
    "cmd/torque": "/servicer/torque",
}


@dataclass
class Time(IdlStruct, typename="builtin_interfaces::msg::dds_::Time_"):
    sec: int32
    nanosec: uint32


@dataclass
class Header(IdlStruct, typename="std_msgs::msg::dds_::Header_"):
    stamp: Time
    frame_id: str


@dataclass
class Clock(IdlStruct, typename="rosgraph_msgs::msg::dds_::Clock_"):
    clock: Time


# Nested structures of doubles lie on the wire as arrays do.
@dataclass
class Odometry(IdlStruct, typename="nav_msgs::msg::dds_::Odometry_"):
    header: Header
    child_frame_id: str
    pose: array[float64, 7]
    pose_covariance: array[float64, 36]
    twist: array[float64, 6]
    twist_covariance: array[float64, 36]


@dataclass
class WrenchStamped(IdlStruct, typename="geometry_msgs::msg::dds_::WrenchStamped_"):
    header: Header
    force: array[float64, 3]
    torque: array[float64, 3]


def length(vector):
    return float(np.linalg.norm(vector))


def angle(a, b):
    return float(np.arctan2(length(np.cross(a, b)), a @ b))


def slope(state, force, torque):
    """Each row is a craft: position, velocity, body-to-inertial x y z w, and body rate."""
    r, v, axis, scalar, rate = np.split(state, [3, 6, 9, 10], axis=1)
    acceleration = -MU * r / np.linalg.norm(r, axis=1, keepdims=True) ** 3
    acceleration[0] += Rotation.from_quat(state[0, 6:10]).apply(force) / MASS
    moment = -np.cross(rate, MOMENTS * rate)
    moment[0] += torque
    turning = [scalar * rate + np.cross(axis, rate), -(axis * rate).sum(axis=1, keepdims=True)]
    return np.hstack([v, acceleration, np.hstack(turning) / 2, moment / MOMENTS])


class World:
    """Both craft, and how they look from the target's orbital frame."""

    def __init__(self):
        spin = np.array([0.0, 0.0, np.sqrt(MU / ORBIT_RADIUS**3)])
        places = np.array([START, np.zeros(3)]) + np.array([ORBIT_RADIUS, 0.0, 0.0])
        facing = Rotation.align_vectors([-START], [[0.0, 0.0, 1.0]])[0]
        attitudes = [facing.as_quat(), Rotation.from_rotvec([0.3, 0.1, -0.4]).as_quat()]
        rates = [facing.inv().apply(spin), TUMBLE]
        self.state = np.hstack([places, np.cross(spin, places), attitudes, rates])
        self._look()

    def advance(self, force, torque):
        a = slope(self.state, force, torque)
        b = slope(self.state + STEP / 2 * a, force, torque)
        c = slope(self.state + STEP / 2 * b, force, torque)
        d = slope(self.state + STEP * c, force, torque)
        self.state = self.state + STEP / 6 * (a + 2 * b + 2 * c + d)
        self._look()

    def _look(self):
        r, v = self.state[1, :3], self.state[1, 3:6]
        spin = np.cross(r, v) / (r @ r)
        x, z = r / length(r), spin / length(spin)
        to_frame = Rotation.from_matrix([x, np.cross(z, x), z])
        offsets = self.state[:, :3] - r
        self.positions = to_frame.apply(offsets)
        self.velocities = to_frame.apply(self.state[:, 3:6] - v - np.cross(spin, offsets))
        self.attitudes = to_frame * Rotation.from_quat(self.state[:, 6:10])
        self.gyros = self.state[:, 10:].copy()
        self.rates = self.attitudes.apply(self.gyros) - to_frame.apply(spin)

    def gap(self):
        """Return the widest gap along any axis that can separate two boxes."""
        ours, theirs = self.attitudes.as_matrix().swapaxes(1, 2)
        axes = np.vstack([ours, theirs, np.cross(ours[:, None], theirs).reshape(9, 3)])
        sizes = np.linalg.norm(axes, axis=1)
        axes = axes[sizes > 1e-9] / sizes[sizes > 1e-9, None]
        reach = (abs(axes @ ours.T) @ SIDES[0] + abs(axes @ theirs.T) @ SIDES[1]) / 2
        return float((abs(axes @ self.positions[0]) - reach).max())


class Judge:
    def __init__(self):
        self.limits = {
            "thrust": MAX_THRUST,
            "torque": MAX_TORQUE,
            "speed": MAX_SPEED,
            "slew": MAX_SLEW,
            "pointing": MAX_POINTING,
        }
        self.peaks = dict.fromkeys(self.limits, 0.0)
        self.least_gap, self.outside_cone_at, self.result = np.inf, 0.0, None

    def watch(self, now, world, force, torque):
        """Set `result`, and return whether the flight is over."""
        arms, place = world.attitudes.apply(POINTS), world.positions[0]
        tips, speeds = world.positions + arms, world.velocities + np.cross(world.rates, arms)
        miss, slip = length(tips[0] - tips[1]), length(speeds[0] - speeds[1])
        if angle(place - tips[1], arms[1]) > CONE:
            self.outside_cone_at = now
        flown = (force, torque, world.velocities[0], world.rates[0], angle(arms[0], -place))
        for name, value in zip(self.limits, flown, strict=True):
            self.peaks[name] = max(self.peaks[name], length(value))
        self.least_gap = min(self.least_gap, world.gap())

        broken = [name for name, most in self.limits.items() if self.peaks[name] > most * 1.000001]
        captured = miss <= MISS and slip <= SLIP
        if captured and now - self.outside_cone_at < CONE_TIME:
            broken.append("corridor")
        if self.least_gap <= 0:
            broken.append("contact")
        self.result = {
            "captured": captured,
            "broken": broken,
            "time": now,
            "miss": miss,
            "slip": slip,
            "least_gap": self.least_gap,
            **self.peaks,
        }
        return captured or self.least_gap <= 0 or now >= TIME_LIMIT


class Actuator:
    """Holds the newest command for half a second."""

    def __init__(self, reader, part):
        self.reader, self.part = reader, part
        self.value, self.stamp, self.arrival = np.zeros(3), -np.inf, -np.inf

    def poll(self, now):
        for message in self.reader.take(10):
            if isinstance(message, WrenchStamped):  # and not the news of a writer's end
                assert message.header.frame_id == "servicer"
                stamp = message.header.stamp
                self.stamp, self.arrival = stamp.sec + stamp.nanosec / 1e9, now
                self.value = np.array(getattr(message, self.part))
        return self.value if now - self.arrival < COMMAND_LIFE else np.zeros(3)


def fly(domain, is_simulated):
    participant = DomainParticipant(domain)
    qos = Qos(Policy.Reliability.BestEffort, Policy.History.KeepLast(5))

    def endpoint(role, name, kind):
        return role(participant, Topic(participant, "rt" + name, kind), qos)

    crafts = ("servicer", "client")
    clock = endpoint(DataWriter, "/clock", Clock) if is_simulated else None
    outputs = [endpoint(DataWriter, f"/{craft}/state", Odometry) for craft in crafts]
    actuators = [
        Actuator(endpoint(DataReader, f"/servicer/{part}", WrenchStamped), part)
        for part in ("force", "torque")
    ]
    signals = []
    signal.signal(signal.SIGTERM, lambda number, _: signals.append(number))
    world, judge, unknown = World(), Judge(), [0.0] * 36
    epoch, began, steps = 500.0 if is_simulated else time.time(), time.monotonic(), 0
    while True:
        now = steps * STEP
        stamp = Time(*divmod(round((epoch + now) * 1e9), 10**9))
        for index, (craft, output) in enumerate(zip(crafts, outputs, strict=True)):
            pose = [*world.positions[index].tolist(), *world.attitudes[index].as_quat().tolist()]
            twist = [*world.velocities[index].tolist(), *world.gyros[index].tolist()]
            output.write(Odometry(Header(stamp, "lvlh"), craft, pose, unknown, twist, unknown))
        if clock:
            # Real time until both commands come, and then as fast as they keep up.
            clock.write(Clock(stamp))
            began = time.monotonic()
            time.sleep(STEP / SPEED)
            while time.monotonic() < began + STEP:
                for actuator in actuators:
                    actuator.poll(now)
                if all(actuator.stamp > epoch + now - 1.5 * STEP for actuator in actuators):
                    break
                time.sleep(0.002)
        else:
            time.sleep(max(began + now + STEP - time.monotonic(), 0.0))
        force, torque = (actuator.poll(now) for actuator in actuators)
        if judge.watch(now, world, force, torque) or signals:
            return judge.result
        world.advance(force, torque)
        steps += 1


if __name__ == "__main__":
    result = fly(int(sys.argv[1]), sys.argv[2] == "simulated")
    result["modules"] = sorted({name.partition(".")[0] for name in sys.modules})
    print(json.dumps(result))
