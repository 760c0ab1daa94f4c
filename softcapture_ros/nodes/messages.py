"""Every conversion to and from ROS messages.

Numbers go through `float` or `tolist`: an int or a float32 in a float64 field arrives as about 0.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import (
    PoseStamped,
    PoseWithCovarianceStamped,
    TransformStamped,
    WrenchStamped,
)
from nav_msgs.msg import Odometry, Path

from softcapture_ros import msg as ours
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.guidance.records import Status, Telemetry
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import to_xyzw
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.attitude_link import AttitudeReference, AttitudeReport, Readiness
from softcapture_ros.model.history import History
from softcapture_ros.model.valves import Pulses
from softcapture_ros.rig.conventions import Reading

ZERO = np.zeros(3)
_MOST_POSES = 100
_STATUS_FIGURES = (
    "time_to_go",
    "time_to_no_return",
    "clearance",
    "planned_clearance",
    "delta_v_used",
    "delta_v_to_go",
    "planning_time",
    "chaser_age",
    "target_age",
)


def to_stamp(time: float) -> Time:
    """Return a time in s as a stamp."""
    sec, nanosec = divmod(round(time * 1e9), 10**9)
    return Time(sec=sec, nanosec=nanosec)


def from_stamp(stamp: Time) -> float:
    """Return a stamp in s, rounded as the node's own time is."""
    return float((stamp.sec * 10**9 + stamp.nanosec) / 1e9)


def from_vector(vector: Any) -> Array:
    """Return a Vector3 or a Point as an array."""
    return np.array([vector.x, vector.y, vector.z])


def to_wrench(time: float, frame: str, force: Array = ZERO, torque: Array = ZERO) -> WrenchStamped:
    """Return a force in N and a torque in N m, both in the axes of `frame`."""
    message = _stamped(WrenchStamped(), time, frame)
    _set_vector(message.wrench.force, force)
    _set_vector(message.wrench.torque, torque)
    return message


def to_odometry(reading: Reading) -> Odometry:
    """Return a reading as odometry."""
    message = _stamped(Odometry(), reading.stamp, reading.frame_id)
    message.child_frame_id = reading.child_frame_id
    _set_pose(message.pose.pose, reading.position, reading.body_to_world)
    if reading.linear is not None:
        _set_vector(message.twist.twist.linear, reading.linear)
    if reading.angular is not None:
        _set_vector(message.twist.twist.angular, reading.angular)
    if reading.pose_covariance is not None:
        message.pose.covariance[:] = reading.pose_covariance.ravel()
    if reading.twist_covariance is not None:
        message.twist.covariance[:] = reading.twist_covariance.ravel()
    return message


def to_pose(reading: Reading) -> PoseStamped:
    """Return a reading's pose alone."""
    message = _stamped(PoseStamped(), reading.stamp, reading.frame_id)
    _set_pose(message.pose, reading.position, reading.body_to_world)
    return message


def to_transform(reading: Reading) -> TransformStamped:
    """Return a reading's pose as a link of TF."""
    message = _stamped(TransformStamped(), reading.stamp, reading.frame_id.lstrip("/"))
    message.child_frame_id = reading.child_frame_id.lstrip("/")
    _set_vector(message.transform.translation, reading.position)
    _set_quaternion(message.transform.rotation, reading.body_to_world)
    return message


def to_pose_with_covariance(reading: Reading) -> PoseWithCovarianceStamped:
    """Return a reading's pose and its covariance."""
    message = _stamped(PoseWithCovarianceStamped(), reading.stamp, reading.frame_id)
    _set_pose(message.pose.pose, reading.position, reading.body_to_world)
    if reading.pose_covariance is not None:
        message.pose.covariance[:] = reading.pose_covariance.ravel()
    return message


def to_reading(message: Odometry | PoseStamped | PoseWithCovarianceStamped) -> Reading:
    """Return the numbers in odometry or in a pose."""
    stamp, frame = from_stamp(message.header.stamp), message.header.frame_id
    if isinstance(message, PoseStamped):
        return Reading(stamp, *_pose(message.pose), frame_id=frame)
    if isinstance(message, PoseWithCovarianceStamped):
        stated = message.pose.covariance
        return Reading(stamp, *_pose(message.pose.pose), pose_covariance=stated, frame_id=frame)
    return Reading(
        stamp,
        *_pose(message.pose.pose),
        from_vector(message.twist.twist.linear),
        from_vector(message.twist.twist.angular),
        message.pose.covariance,
        message.twist.covariance,
        frame,
        message.child_frame_id,
    )


def to_reference(reference: AttitudeReference, frame: str) -> Any:
    """Return an attitude reference as a message."""
    message = _stamped(ours.AttitudeReference(), reference.stamp, frame)
    _set_quaternion(message.orientation, reference.chaser_to_hill)
    _set_vector(message.angular_velocity, reference.rate_in_hill)
    _set_vector(message.angular_acceleration, reference.acceleration_in_hill)
    return message


def from_reference(message: Any) -> AttitudeReference:
    """Return the attitude reference in a message."""
    return AttitudeReference(
        from_stamp(message.header.stamp),
        _quaternion(message.orientation),
        from_vector(message.angular_velocity),
        from_vector(message.angular_acceleration),
    )


def to_attitude_status(report: AttitudeReport, frame: str) -> Any:
    """Return the attitude controller's report as a message."""
    message = ours.AttitudeStatus(
        readiness=report.readiness.value,
        cause=report.cause,
        attitude_error=float(report.attitude_error),
    )
    return _stamped(message, report.stamp, frame)


def mode_in(status: Any) -> Mode:
    """Return the mode in guidance's status. One that this release lacks counts as FAULT."""
    return next((mode for mode in Mode if mode.value == status.mode), Mode.FAULT)


def from_attitude_status(message: Any) -> AttitudeReport:
    """Return the report in a message. A readiness that this release lacks is no proof."""
    known = {each.value: each for each in Readiness}
    readiness = known.get(message.readiness, Readiness.UNPROVED)
    return AttitudeReport(
        from_stamp(message.header.stamp), readiness, message.cause, message.attitude_error
    )


def to_actuator_estimate(time: float, frame: str, model: ActuatorModel) -> Any:
    """Return the actuators' model as a message."""
    figures = {name: float(figure) for name, figure in model._asdict().items()}
    return _stamped(ours.ActuatorEstimate(**figures), time, frame)


def from_actuator_estimate(message: Any) -> ActuatorModel:
    """Return the model in a message."""
    return ActuatorModel(*(getattr(message, name) for name in ActuatorModel._fields))


def to_thruster_command(pulses: Pulses, frame: str) -> Any:
    """Return pulses as a message."""
    message = ours.ThrusterCommand(
        names=list(pulses.on_times),
        on_times=list(map(float, pulses.on_times.values())),
        isolated=list(pulses.isolated),
        dead=list(pulses.dead),
    )
    return _stamped(message, pulses.stamp, frame)


def from_thruster_command(message: Any) -> Pulses:
    """Return the pulses in a message. A name without an on-time has none."""
    on_times = dict(zip(message.names, message.on_times, strict=False))
    stamp = from_stamp(message.header.stamp)
    return Pulses(stamp, on_times, tuple(message.isolated), tuple(message.dead))


def to_status(time: float, frame: str, status: Status) -> Any:
    """Return guidance's status as a message."""
    causes = sorted(status.dropped)
    message = ours.GuidanceStatus(
        mode=status.mode.value,
        cause=status.cause,
        waiting_for=status.waiting_for,
        attempt=int(status.attempt),
        solver_failures=int(status.solver_failures),
        dropped_causes=causes,
        dropped_counts=[int(status.dropped[cause]) for cause in causes],
        **{name: float(getattr(status, name)) for name in _STATUS_FIGURES},
    )
    return _stamped(message, time, frame)


def to_telemetry(telemetry: Telemetry, frame: str) -> Any:
    """Return guidance's telemetry as a message."""
    figures = {name: float(getattr(telemetry, name)) for name in Telemetry._fields[1:-1]}
    faults = telemetry.faults
    message = ours.Telemetry(fault_codes=list(faults), fault_texts=list(faults.values()), **figures)
    return _stamped(message, telemetry.time, frame)


def from_telemetry(message: Any) -> Telemetry:
    """Return the telemetry in a message."""
    figures = (getattr(message, name) for name in Telemetry._fields[1:-1])
    faults = dict(zip(message.fault_codes, message.fault_texts, strict=False))
    return Telemetry._make((from_stamp(message.header.stamp), *figures, faults))


def to_path(time: float, frame: str, plan: History | None = None, origin: Array = ZERO) -> Path:
    """Return a plan about a target at `origin`, thinned, with its first pose stamped `time`."""
    message = _stamped(Path(), time, frame)
    if plan is not None:
        count = len(plan.time)
        for row in np.linspace(0, count - 1, min(count, _MOST_POSES)).round().astype(int):
            pose = _stamped(PoseStamped(), time + float(plan.time[row] - plan.time[0]), frame)
            _set_pose(pose.pose, origin + plan.position[row], plan.chaser_to_hill[row])
            message.poses.append(pose)
    return message


def _stamped(message: Any, time: float, frame: str) -> Any:
    stamp = message.header.stamp
    stamp.sec, stamp.nanosec = divmod(round(time * 1e9), 10**9)
    message.header.frame_id = frame
    return message


def _pose(field: Any) -> tuple[Array, Array]:
    return from_vector(field.position), to_xyzw(_quaternion(field.orientation))


def _quaternion(field: Any) -> Array:
    return np.array([field.w, field.x, field.y, field.z])


def _set_vector(field: Any, vector: Array) -> None:
    field.x, field.y, field.z = map(float, vector.tolist())


def _set_quaternion(field: Any, quaternion: Array) -> None:
    field.w, field.x, field.y, field.z = map(float, quaternion.tolist())


def _set_pose(field: Any, position: Array, quaternion: Array) -> None:
    _set_vector(field.position, position)
    _set_quaternion(field.orientation, quaternion)
