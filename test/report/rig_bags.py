"""Bags as `ros2 bag record` leaves them on a rig: estimates and commands, and nothing of ours."""

import dataclasses
import functools

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer

from softcapture_ros.maths.rotations import conjugate, rotate
from softcapture_ros.model.loading import scenario_from
from softcapture_ros.report.bags.contents import TOPICS, typestore
from softcapture_ros.rig.conventions import encode, input_topic, thrust_in_body
from softcapture_ros.sim.flight import Flight

SHORT_AND_ROUGH = {
    "planner.max_duration": 30.0,
    "guidance.max_survey": 10.0,
    "initial.chaser_position": [0.0, 1.0, 9.5],
    "initial.chaser_velocity": [0.0, 0.0, 0.0],
    "initial.target_angular_velocity": [0.005, 0.0, 0.02],
    "initial.target_position": [20.0, -5.0, 3.0],
    "plant.errors": "rough",
    "plant.step": 0.1,
    "guidance.command_rate": 10.0,
    "attitude.command_rate": 10.0,
}
EPOCH, WALL = 1000.0, 1.7e9  # the flight's clock and the recorder's, which runs at half its pace


@functools.cache
def flown():
    """Return a flight's result, and its log of (time, what, value) to a second past the capture."""
    flight, log = Flight(scenario_from(SHORT_AND_ROUGH)), []
    plant, send = flight.plant, flight.plant.command_force

    def command_force(force, in_body):
        log.append((plant.time, "thrust", (np.array(force), np.array(plant.truth.chaser_to_hill))))
        send(force, in_body)

    plant.command_force, result, end = command_force, None, np.inf
    while plant.time < end:
        arrivals = zip(("chaser", "target"), plant.measure(), strict=True)
        log += [(plant.time, craft, estimate) for craft, estimate in arrivals if estimate]
        flight.step()
        log.append((plant.time, "status", flight.guidance.status(plant.time)))
        if result is None and flight.finished:
            result, end = flight.result(), plant.time + 1.0
    return result, log


def make(kind, **fields):
    return typestore().types[kind.replace("/", "/msg/")](**fields)


def header(stamp, frame):
    sec, nanosec = divmod(round(stamp * 1e9), 10**9)
    return make(
        "std_msgs/Header",
        stamp=make("builtin_interfaces/Time", sec=sec, nanosec=nanosec),
        frame_id=frame,
    )


def vector(values, kind="geometry_msgs/Vector3"):
    return make(kind, **dict(zip("xyz", map(float, values), strict=True)))


def state_message(topic, reading):
    turn = make("geometry_msgs/Quaternion", **dict(zip("xyzw", reading.orientation, strict=True)))
    position = vector(reading.position, "geometry_msgs/Point")
    pose = make("geometry_msgs/Pose", position=position, orientation=turn)
    top = header(reading.stamp, reading.frame_id)
    if topic.endswith("pose"):
        return make("geometry_msgs/PoseStamped", header=top, pose=pose)
    twist = make(
        "geometry_msgs/Twist", linear=vector(reading.linear), angular=vector(reading.angular)
    )
    spreads = reading.pose_covariance.ravel(), reading.twist_covariance.ravel()
    return make(
        "nav_msgs/Odometry",
        header=top,
        child_frame_id=reading.child_frame_id,
        pose=make("geometry_msgs/PoseWithCovariance", pose=pose, covariance=spreads[0]),
        twist=make("geometry_msgs/TwistWithCovariance", twist=twist, covariance=spreads[1]),
    )


def rig_messages(scenario):
    """Yield (flight time, topic, message) in the scenario's conventions."""
    rig = scenario.rig
    for time, what, value in flown()[1]:
        if what == "thrust":
            force, frame = value[0], rig.world_frame
            if thrust_in_body(rig):
                force, frame = rotate(conjugate(value[1]), force), rig.chaser_frame
            wrench = make("geometry_msgs/Wrench", force=vector(force), torque=vector([0, 0, 0]))
            stamped = {"header": header(EPOCH + time, frame), "wrench": wrench}
            yield time, "cmd/thrust", make("geometry_msgs/WrenchStamped", **stamped)
        elif what == "status":
            fields = dataclasses.asdict(value) | {"mode": value.mode.value}
            del fields["dropped"], fields["faults"], fields["remarks"]
            fields |= {"dropped_causes": [], "dropped_counts": np.zeros(0, np.uint64)}
            fields["header"] = header(EPOCH + time, rig.world_frame)
            yield time, "guidance/status", make("softcapture_ros/GuidanceStatus", **fields)
        else:
            reading = encode(dataclasses.replace(value, stamp=EPOCH + value.stamp), scenario, what)
            yield time, input_topic(rig, what), state_message(input_topic(rig, what), reading)


def write_bag(path, messages, namespaces=("",), storage="MCAP", names=None):
    connections = {}
    with Writer(path, version=8, storage_plugin=StoragePlugin[storage]) as bag:
        for time, topic, message in messages:
            for namespace in namespaces:
                name, kind = (names or {}).get(topic, f"{namespace}/{topic}"), TOPICS[topic]
                if name not in connections:
                    connections[name] = bag.add_connection(name, kind, typestore=typestore())
                data = typestore().serialize_cdr(message, kind)
                bag.write(connections[name], round((WALL + time / 2) * 1e9), data)
    return path
