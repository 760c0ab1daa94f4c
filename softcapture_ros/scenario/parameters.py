"""Every parameter, declared once. Quaternions here are x y z w, as users write them."""

# ruff: noqa: RUF009  (`parameter` returns a dataclass field)
from __future__ import annotations

import math
from dataclasses import dataclass, field

from softcapture_ros.scenario.declarations import declarations, parameter

Numbers = tuple[float, ...]

_ZERO: Numbers = (0.0, 0.0, 0.0)
_IDENTITY: Numbers = (0.0, 0.0, 0.0, 1.0)
_NO_AXIS_LIMITS: Numbers = (math.inf, math.inf, math.inf)


def _prism(outline: list[tuple[float, float]], bottom: float, top: float) -> Numbers:
    return tuple(c for x, y in outline for z in (bottom, top) for c in (x, y, z))


# The dimensions that Sow, Gutow, Choset and Manchester used for their figures.
_CHASER_HULL = _prism(
    [
        (-1.2099, -1.1802),
        (-1.2099, 1.1802),
        (0.0, -3.6),
        (0.0, 3.6),
        (1.2099, -1.1802),
        (1.2099, 1.1802),
    ],
    -1.2,
    1.2099,
)
_TARGET_HULL = _prism(
    [(-4.5086, 0.0071), (-0.93, 1.2), (0.0, -3.75), (0.93, 1.2), (4.5086, 0.0071)], -1.2, 1.2
)


@dataclass(frozen=True)
class Part:
    """One convex part of a craft, under `parts.NAME`. Give one of the four shapes."""

    name: str
    box: Numbers = parameter((), "m", "Side lengths along x, y and z", "box")
    cylinder: Numbers = parameter((), "m", "Radius and length; the axis is z", "cylinder")
    vertices: Numbers = parameter((), "m", "Points whose convex hull is the part", "vertices")
    mesh: str = parameter(
        "",
        "",
        "STL, OBJ, DAE or GLB file, relative to the scenario file or in a `package://`",
        "path",
    )
    scale: float = parameter(1.0, "", "Metres per unit of the mesh", "positive")
    position: Numbers = parameter(_ZERO, "m", "The part's origin in body axes", "vector")
    orientation: Numbers = parameter(_IDENTITY, "", "Part axes to body axes", "quaternion")


@dataclass(frozen=True)
class Thruster:
    """One on/off [thruster](thrusters.md), under `thrusters.NAME`. Give all three keys."""

    name: str
    position: Numbers = parameter((), "m", "Where it is, in body axes", "optional_vector")
    direction: Numbers = parameter(
        (), "", "Of the force on the craft, which is opposite the exhaust", "optional_direction"
    )
    force: float = parameter(0.0, "N", "While it is open", "positive")


@dataclass(frozen=True)
class Description:
    """A craft's [URDF](scenarios.md#urdf). Loading turns these keys into the craft's own."""

    urdf: str = parameter("", "", "The file, relative to the scenario or in a `package://`", "path")
    capture_link: str = parameter(
        "", "", "The link whose origin is the capture point, and whose z is its axis"
    )
    joint_names: str = parameter("", "", "Joints that are not at zero, separated by spaces")
    joint_positions: Numbers = parameter((), "rad or m", "Their positions", "numbers")


@dataclass(frozen=True)
class Orbit:
    """The target's orbit, or its absence."""

    semi_major_axis: float = parameter(
        7738000.0, "m", "Radius of the circular orbit", "orbit_radius"
    )
    enabled: bool = parameter(True, "", "False for a lab: no orbital forces, and a frame at rest")


@dataclass(frozen=True)
class Workspace:
    """Where the chaser may go."""

    planar: bool = parameter(False, "", "Move in x, y and yaw only, as on an air-bearing floor")
    lower: Numbers = parameter(
        (), "m", "Lowest corner of a box that the chaser's centre stays in", "optional_vector"
    )
    upper: Numbers = parameter((), "m", "Highest corner of that box", "optional_vector")


@dataclass(frozen=True)
class Chaser:
    """The craft that is flown."""

    mass: float = parameter(1500.0, "kg", "Mass", "positive")
    inertia: Numbers = parameter(
        (16.072, 0.0, 0.0, 0.0, 13.3014, 0.0, 0.0, 0.0, 16.0409),
        "kg m²",
        "Inertia in body axes. The default is the paper's, a hundredth of what a craft of this "
        "mass and size would have, which makes turning all but free",
        "inertia",
    )
    capture_point: Numbers = parameter(
        (0.0, 0.0, 1.35), "m", "Capture point in body axes", "vector"
    )
    boresight: Numbers = parameter(
        (0.0, 0.0, 1.0), "", "Body axis that points at the target", "direction"
    )
    roll_reference: Numbers = parameter(
        (),
        "",
        "Body axis that meets the target's at zero roll; "
        "z by default, or y if the boresight is within 45° of z",
        "optional_direction",
    )
    max_thrust: float = parameter(
        100.0, "N", "Bound on the force's 2-norm; with thrusters, theirs by default", "positive"
    )
    max_axis_thrust: Numbers = parameter(
        _NO_AXIS_LIMITS, "N", "Bound on the force along each body axis", "axis_limits"
    )
    min_impulse: float = parameter(
        0.0, "N s", "Smallest impulse the thrusters give in one command period", "non_negative"
    )
    max_torque: float = parameter(
        2.0,
        "N m",
        "Bound on the torque's 2-norm; with thrusters but no wheels, theirs by default",
        "positive",
    )
    max_axis_torque: Numbers = parameter(
        _NO_AXIS_LIMITS, "N m", "Bound on the torque about each body axis", "axis_limits"
    )
    max_speed: float = parameter(1.5, "m/s", "Bound on the speed relative to the target", "limit")
    max_range: float = parameter(100.0, "m", "Bound on the distance from the target", "limit")
    max_slew_rate: float = parameter(
        0.2, "rad/s", "Bound on the rate relative to the Hill frame", "rate_limit"
    )
    max_pointing_error: float = parameter(
        0.0873,
        "rad",
        "Bound on the angle from the boresight to the target's centre of mass",
        "angle",
    )
    hull_vertices: Numbers = parameter(
        _CHASER_HULL, "m", "Points whose convex hull is the craft, unless it has parts", "vertices"
    )
    parts: tuple[Part, ...] = ()
    thrusters: tuple[Thruster, ...] = ()
    pulse_period: float = parameter(
        0.0,
        "s",
        "With thrusters, the time between pulses; 0 for the attitude controller's period",
        "pulse",
    )
    min_on_time: float = parameter(0.0, "s", "A shorter pulse does not fire", "pulse")
    min_off_time: float = parameter(0.0, "s", "A valve stays shut for at least this", "pulse")
    valve_dead_time: float = parameter(
        0.0,
        "s",
        "By which a valve is slower to open than to shut; 0 to have it learnt",
        "dead_time",
    )
    command_delay: float = parameter(
        0.0, "s", "From a command to the start of its effect; 0 to have it learnt", "pulse"
    )
    command_jitter: float = parameter(
        0.0, "s", "One sigma of the changes in that delay; 0 to have it learnt", "pulse"
    )
    actuator_lag: float = parameter(
        0.0, "s", "Time constant with which force and torque build up; 0 to have it learnt", "pulse"
    )
    wheels: bool = parameter(False, "", "With thrusters, wheels give the torque")
    max_wheel_momentum: float = parameter(
        math.inf, "N m s", "The most that those wheels hold; the thrusters unload them", "limit"
    )
    tank: float = parameter(
        math.inf, "kg", "The propellant that may be used; needs `specific_impulse`", "limit"
    )
    specific_impulse: float = parameter(
        0.0, "s", "Of the thrusters, to report propellant in kg; 0 for unknown", "non_negative"
    )
    marker_position: Numbers = parameter(
        _ZERO,
        "m",
        "Origin of the marker or model frame that the rig reports, in body axes",
        "vector",
    )
    marker_orientation: Numbers = parameter(_IDENTITY, "", "Its axes to body axes", "quaternion")


@dataclass(frozen=True)
class Target:
    """The craft that is captured."""

    inertia: Numbers = parameter(
        (5.89056, 0.0, 0.0, 0.0, 11.4462, 0.233516, 0.0, 0.233516, 11.5365),
        "kg m²",
        "Inertia in body axes; only its ratios matter, unless the target has a mass",
        "inertia",
    )
    capture_point: Numbers = parameter((0.0, 0.0, 1.35), "m", "The port, in body axes", "vector")
    capture_axis: Numbers = parameter(
        (0.0, 0.0, 1.0), "", "The port's outward direction", "direction"
    )
    roll_reference: Numbers = parameter(
        (),
        "",
        "Body axis that meets the chaser's at zero roll; "
        "z by default, or y if the capture axis is within 45° of z",
        "optional_direction",
    )
    hull_vertices: Numbers = parameter(
        _TARGET_HULL, "m", "Points whose convex hull is the craft, unless it has parts", "vertices"
    )
    parts: tuple[Part, ...] = ()
    marker_position: Numbers = parameter(
        _ZERO,
        "m",
        "Origin of the marker or model frame that the rig reports, in body axes",
        "vector",
    )
    marker_orientation: Numbers = parameter(_IDENTITY, "", "Its axes to body axes", "quaternion")
    marker_view_angle: float = parameter(
        math.inf,
        "rad",
        "The angle from its face within which the chaser's camera reads it; learnt if not given",
        "angle_limit",
    )
    mass: float = parameter(
        0.0, "kg", "Mass, to within a third; 0 for unknown, and `.inf` on a mount", "optional_limit"
    )


@dataclass(frozen=True)
class Camera:
    """The chaser's [sensor](camera.md) of the target's pose, with `target_input: relative_pose`."""

    position: Numbers = parameter(_ZERO, "m", "Its origin in the chaser's axes", "vector")
    orientation: Numbers = parameter(
        _IDENTITY, "", "Its axes to the chaser's; it looks along its z", "quaternion"
    )
    max_view_angle: float = parameter(
        math.inf,
        "rad",
        "Half its field of view: the bound on the angle from its z to the target's marker",
        "angle_limit",
    )
    sun_exclusion: float = parameter(
        0.0,
        "rad",
        "An approach keeps its z, or with no mounting the boresight, this far from the sun",
        "optional_acute_angle",
    )


@dataclass(frozen=True)
class Sun:
    """For [`camera.sun_exclusion`](camera.md#the-sun)."""

    direction: Numbers = parameter(
        (),
        "",
        "Towards it, in the world axes of the moment when the guidance node starts",
        "optional_direction",
    )


@dataclass(frozen=True)
class Capture:
    """What counts as a capture."""

    position_tolerance: float = parameter(
        0.35, "m", "Distance between the capture points", "positive"
    )
    velocity_tolerance: float = parameter(
        0.03, "m/s", "Their relative velocity, less the closing speed", "positive"
    )
    corridor_half_angle: float = parameter(
        0.5235988, "rad", "Half angle of the cone from the port", "acute_angle"
    )
    corridor_duration: float = parameter(
        4.0, "s", "Time the chaser's centre spends in the cone before capture", "non_negative"
    )
    closing_speed: float = parameter(
        0.0, "m/s", "Speed along the port's axis at capture", "non_negative"
    )
    align_roll: bool = parameter(False, "", "End with roll and roll rate matched to the port")
    roll_symmetry: int = parameter(1, "", "Number of equally good roll angles", "count")
    roll_tolerance: float = parameter(0.0873, "rad", "Roll error at capture", "angle")
    roll_rate_tolerance: float = parameter(
        0.01, "rad/s", "Roll rate error at capture", "rate_limit"
    )
    dwell: float = parameter(
        0.0, "s", "Time for which every tolerance must hold without a break", "formation"
    )
    tilt_tolerance: float = parameter(
        math.inf, "rad", "Angle from the boresight to the port's inward axis", "angle_limit"
    )
    tilt_rate_tolerance: float = parameter(
        math.inf, "rad/s", "Relative rate across that axis", "rate_limit"
    )
    max_force: float = parameter(math.inf, "N", "The most that the closed latch may carry", "limit")
    max_torque: float = parameter(
        math.inf, "N m", "The same for torque, at the chaser's capture point", "limit"
    )
    latch_frequency: float = parameter(
        3.0, "rad/s", "At which the craft swing on the closed latch", "latch_frequency"
    )
    latch_damping: float = parameter(0.7, "", "That swing's damping ratio", "positive_share")
    opening_time: float = parameter(
        3.0, "s", "After a release, the latch has this long to open", "duration"
    )

    @property
    def is_steady(self) -> bool:
        """Whether the mechanism needs the chaser to arrive steadily, and not to fly by."""
        return self.dwell > 0 or min(self.tilt_tolerance, self.tilt_rate_tolerance) < math.inf


@dataclass(frozen=True)
class Mission:
    """What comes before [the capture](operating.md), and [after it](mission.md)."""

    hold_points: Numbers = parameter(
        (), "m", "Where to wait for `proceed`, in turn: from the target, in world axes", "points"
    )
    detumble: bool = parameter(False, "", "Bring the joined craft to rest")
    max_detumble_time: float = parameter(
        1800.0, "s", "A pair that could take longer to stop is not approached", "positive"
    )
    release_after: float = parameter(
        math.inf,
        "s",
        "Let go by itself after this long at rest, or joined if not detumbled",
        "limit",
    )


@dataclass(frozen=True)
class Plume:
    """An exhaust cone from the chaser's centre, opposite the thrust, that must miss the target."""

    enabled: bool = parameter(False, "", "Keep the plume off the target")
    half_angle: float = parameter(0.2618, "rad", "Half angle of the cone", "acute_angle")
    length: float = parameter(10.0, "m", "Length of the cone", "positive")
    threshold: float = parameter(10.0, "N", "Thrust at or below this is harmless", "non_negative")


@dataclass(frozen=True)
class PassiveSafety:
    """Staying clear of the target after a total loss of thrust."""

    enabled: bool = parameter(False, "", "Plan so that a loss of thrust is harmless")
    until: float = parameter(60.0, "s", "It holds until this long before capture", "duration")
    horizon: float = parameter(300.0, "s", "How long the drift must stay clear", "duration")


@dataclass(frozen=True)
class Planner:
    """How plans are made."""

    method: str = parameter(
        "fast", "", "The default planner, or the paper's algorithm", ("fast", "paper")
    )
    max_duration: float = parameter(350.0, "s", "Longest plan", "duration")
    capture_time: float = parameter(
        0.0,
        "s",
        "Capture this long after the plan's start; 0 lets the planner choose",
        "optional_duration",
    )
    duration_weight: float = parameter(
        0.0, "m/s²", "Δv worth spending to capture one second sooner", "non_negative"
    )
    time_budget: float = parameter(
        0.0,
        "s",
        "Wall time after which the best checked plan so far is returned; 0 for none",
        "non_negative",
    )
    paper_horizon_step: int = parameter(
        10, "s", "Step of the paper method's search over horizons", "count"
    )


@dataclass(frozen=True)
class GuidanceParameters:
    """How plans are flown."""

    command_rate: float = parameter(
        20.0, "Hz", "Rate of thrust commands and attitude references", "frequency"
    )
    replan_rate: float = parameter(1.0, "Hz", "Rate of replanning", "frequency")
    input_timeout: float = parameter(2.0, "s", "Age at which an estimate is stale", "positive")
    max_survey: float = parameter(
        100.0,
        "s",
        "Longest wait for the tumble estimate to settle before an approach",
        "non_negative",
    )
    max_wait: float = parameter(
        300.0,
        "s",
        "Longest wait for inputs, or for anything else but the tumble, before guidance holds",
        "positive",
    )
    max_attempts: int = parameter(
        3, "", "Approaches flown before guidance gives up and holds", "count"
    )
    approach_thrust: float = parameter(
        0.35,
        "",
        "Share of the thrust that an approach counts on, if that gives a plan",
        "positive_share",
    )
    inertia_uncertainty: float = parameter(
        0.05, "", "One sigma of the target's inertia, as a share of it", "share"
    )
    thrust_uncertainty: float = parameter(0.05, "", "One sigma of the thrust's scale", "share")
    formation_wait: float = parameter(
        5.0,
        "s",
        "With a dwell, how much longer the chaser stays with the port before it retreats",
        "formation",
    )
    centre_uncertainty: float = parameter(
        0.02,
        "",
        "With poses of the target, one sigma of its centre of mass, as a share of its radius",
        "share",
    )
    pose_persistence: float = parameter(
        10.0, "s", "Time over which the errors of those poses may persist", "duration"
    )


@dataclass(frozen=True)
class Attitude:
    """The attitude controller."""

    command_rate: float = parameter(20.0, "Hz", "Rate of torque commands", "frequency")
    reference_timeout: float = parameter(
        1.0, "s", "Age at which a reference is stale and the rate is damped", "positive"
    )


@dataclass(frozen=True)
class Rig:
    """The conventions of the messages on the wire."""

    world_frame: str = parameter(
        "hill", "", "`frame_id` of odometry, and of thrust in world axes", "frame"
    )
    chaser_frame: str = parameter("chaser", "", "The chaser's body frame", "frame")
    target_frame: str = parameter("target", "", "The target's body frame", "frame")
    linear_twist: str = parameter(
        "body", "", "Axes of the linear twist in odometry", ("body", "world")
    )
    angular_twist: str = parameter(
        "relative",
        "",
        "Whether body rates are relative to the world frame or inertial",
        ("relative", "inertial"),
    )
    target_input: str = parameter(
        "odometry",
        "",
        "Read `target/odometry`, `target/pose` or TF; the relative ones are in the camera's frame",
        ("odometry", "pose", "relative_pose", "tf", "relative_tf"),
    )
    thrust_axes: str = parameter("world", "", "Axes of the commanded force", ("world", "body"))
    combined_wrench: bool = parameter(
        False, "", "Also publish force and torque together, in body axes, on `cmd/wrench`"
    )
    camera_frame: str = parameter("camera", "", "`frame_id` of a relative pose", "frame")
    pose_latency: float = parameter(
        0.0, "s", "How much older the target's poses are than their stamps say", "pulse"
    )
    chaser_input: str = parameter(
        "odometry", "", "Read `chaser/odometry`, `chaser/pose` or TF", ("odometry", "pose", "tf")
    )

    @property
    def is_relative(self) -> bool:
        """Whether the target is seen from the chaser, and nothing has a position in the world."""
        return self.target_input.startswith("relative")


@dataclass(frozen=True)
class Adapter:
    """The [adapter](adapters.md) to another flight stack or simulator."""

    stack: str = parameter("none", "", "Which to fly through", ("none", "basilisk", "px4"))
    chaser: str = parameter(
        "", "", "The chaser's namespace there; by default /bskSat0, or ours for PX4", "namespace"
    )
    target: str = parameter(
        "",
        "",
        "The target's; by default /bskSat1, and with PX4 the rig publishes the target itself",
        "namespace",
    )
    full_thrust: float = parameter(
        3.0, "N", "What a PX4 thrust setpoint of 1 gives; the default is ATMOS's", "positive"
    )
    full_torque: float = parameter(0.72, "N m", "The same for torque", "positive")


_SENSOR_FAULTS = (
    "silent",
    "frozen",
    "stopped",
    "stuck",
    "at_origin",
    "jump",
    "no_linear_twist",
    "no_angular_twist",
    "rate_in_world",
)
_ACTUATOR_FAULTS = ("dead", "weak", "stuck", "reversed")
FAULTS = (
    *(f"{craft}_{fault}" for craft in ("chaser", "target") for fault in _SENSOR_FAULTS),
    *(f"{part}_{fault}" for part in ("thrust", "torque") for fault in _ACTUATOR_FAULTS),
    *("chaser_turned", "millimetres", "swapped", "false_latch", "target_burn", "target_kick"),
)
THRUSTER_FAULTS = ("thruster_dead", "thruster_stuck")
CAMERA_FAULTS = ("pose_scaled", "pose_late", "pose_drift", "pose_spells")
LATCH_FAULTS = ("latch_fails", "latch_slips", "latch_sticks")
ALL_FAULTS = (*FAULTS, *THRUSTER_FAULTS, *CAMERA_FAULTS, *LATCH_FAULTS)


@dataclass(frozen=True)
class PlantParameters:
    """The simulated truth. Guidance never reads this group."""

    dynamics: str = parameter(
        "cw",
        "",
        "Clohessy-Wiltshire or full two-body relative motion, Basilisk with J2, or MuJoCo",
        ("cw", "two_body", "basilisk", "mujoco"),
    )
    eccentricity: float = parameter(0.005, "", "Of the target's orbit in Basilisk", "share")
    inclination: float = parameter(0.9, "rad", "Of the target's orbit in Basilisk", "inclination")
    step: float = parameter(0.05, "s", "Time step, and the period of odometry", "plant_step")
    speed: float = parameter(10.0, "", "Simulated seconds per second in the plant node", "positive")
    time_limit: float = parameter(
        0.0,
        "s",
        "When a flight without a capture ends; 0 allows for every attempt",
        "flight_duration",
    )
    errors: str = parameter(
        "none", "", "A preset for the errors below", ("none", "rough", "camera", "lab")
    )
    seed: int = parameter(0, "", "Seed of every random error", "seed")
    chaser_position_noise: float = parameter(
        0.0, "m", "One sigma per axis of white noise in the chaser's position", "non_negative"
    )
    chaser_attitude_noise: float = parameter(
        0.0, "rad", "One sigma per axis of white noise in the chaser's attitude", "non_negative"
    )
    chaser_velocity_noise: float = parameter(
        0.0, "m/s", "One sigma per axis of white noise in the chaser's velocity", "non_negative"
    )
    chaser_rate_noise: float = parameter(
        0.0, "rad/s", "One sigma per axis of white noise in the chaser's rate", "non_negative"
    )
    target_position_noise: float = parameter(
        0.0, "m", "One sigma per axis of white noise in the target's position", "non_negative"
    )
    target_attitude_noise: float = parameter(
        0.0, "rad", "One sigma per axis of white noise in the target's attitude", "non_negative"
    )
    target_velocity_noise: float = parameter(
        0.0, "m/s", "One sigma per axis of white noise in the target's velocity", "non_negative"
    )
    target_rate_noise: float = parameter(
        0.0, "rad/s", "One sigma per axis of white noise in the target's rate", "non_negative"
    )
    chaser_position_bias: float = parameter(
        0.0, "m", "One sigma per axis of a fixed bias in the chaser's position", "non_negative"
    )
    chaser_attitude_bias: float = parameter(
        0.0, "rad", "One sigma per axis of a fixed bias in the chaser's attitude", "non_negative"
    )
    chaser_velocity_bias: float = parameter(
        0.0, "m/s", "One sigma per axis of a fixed bias in the chaser's velocity", "non_negative"
    )
    chaser_rate_bias: float = parameter(
        0.0, "rad/s", "One sigma per axis of a fixed bias in the chaser's rate", "non_negative"
    )
    target_position_bias: float = parameter(
        0.0, "m", "One sigma per axis of a fixed bias in the target's position", "non_negative"
    )
    target_attitude_bias: float = parameter(
        0.0, "rad", "One sigma per axis of a fixed bias in the target's attitude", "non_negative"
    )
    target_velocity_bias: float = parameter(
        0.0, "m/s", "One sigma per axis of a fixed bias in the target's velocity", "non_negative"
    )
    target_rate_bias: float = parameter(
        0.0, "rad/s", "One sigma per axis of a fixed bias in the target's rate", "non_negative"
    )
    send_covariance: bool = parameter(True, "", "State the noise in the odometry's covariances")
    delay: float = parameter(0.0, "s", "Age of odometry when it arrives", "optional_duration")
    loss: float = parameter(0.0, "", "Share of odometry messages lost", "share")
    chaser_blackouts: Numbers = parameter(
        (), "s", "Start and end of each spell without the chaser's odometry", "intervals"
    )
    target_blackouts: Numbers = parameter(
        (), "s", "Start and end of each spell without the target's odometry", "intervals"
    )
    blind_within: float = parameter(
        0.0, "m", "Range inside which there is no odometry of the target", "non_negative"
    )
    command_delay: float = parameter(
        0.0, "s", "Time from a force or torque command to its effect", "optional_duration"
    )
    thrust_error: float = parameter(
        0.0, "", "Bound on the error in the thrust's scale, or in each thruster's", "share"
    )
    thrust_misalignment: float = parameter(
        0.0, "rad", "Turn of the thrusters about a random body axis", "non_negative"
    )
    inertia_error: float = parameter(
        0.0, "", "Bound on the error in each moment of the target that guidance is told", "share"
    )
    latch: bool = parameter(True, "", "Signal a capture on `capture/latched`")
    fault: str = parameter(
        "none",
        "",
        "One [fault](simulation.md#faults) to inject",
        ("none", *ALL_FAULTS),
    )
    fault_time: float = parameter(
        0.0, "s", "The fault strikes no sooner than this", "flight_duration"
    )
    fault_range: float = parameter(
        math.inf, "m", "It strikes only once the chaser is within this range", "limit"
    )
    fault_duration: float = parameter(math.inf, "s", "How long it lasts", "limit")
    fault_axis: str = parameter(
        "all",
        "",
        "The body axis of an actuator's fault, or of a jump or a push",
        ("all", "x", "y", "z"),
    )
    fault_size: float = parameter(
        0.0, "", "Its size, where it has one; 0 for the usual one", "non_negative"
    )
    fault_thruster: str = parameter("", "", "The thruster that fails; by default one is drawn")
    balance_error: float = parameter(
        0.0, "m", "Offset of the chaser's centre of mass, in a random direction", "non_negative"
    )
    centre_error: float = parameter(
        0.0, "m", "The same of the target's centre of mass", "non_negative"
    )
    pose_period: float = parameter(
        0.0, "s", "Time between poses of the target; 0 for every step", "optional_duration"
    )
    pose_delay: float = parameter(
        0.0, "s", "Their age when they arrive; 0 for `delay`", "optional_duration"
    )
    pose_range_noise: float = parameter(
        0.0, "", "More noise in their position, as a share of the range", "share"
    )
    pose_persistence: float = parameter(
        0.0,
        "s",
        "Time over which two thirds of their errors' variance persists",
        "optional_duration",
    )
    pose_flips: float = parameter(
        0.0, "", "Share of them that are half a turn off about the port's axis, in threes", "share"
    )
    pose_outliers: float = parameter(0.0, "", "Share of them that are wild, in threes", "share")
    marker_view_angle: float = parameter(
        math.inf, "rad", "As `target.marker_view_angle`, but guidance is not told", "angle_limit"
    )
    tag_size: float = parameter(
        0.0, "m", "Side of a square tag whose corners give those poses; 0 for none", "non_negative"
    )
    focal_length: float = parameter(600.0, "px", "Of the camera that sees that tag", "positive")
    pixel_noise: float = parameter(0.5, "px", "One sigma of each of its corners", "non_negative")
    odometry_persistence: float = parameter(
        0.0, "s", "Time over which the noise in odometry's poses persists", "optional_duration"
    )
    position_quantum: float = parameter(
        0.0, "m", "Step to which odometry's positions are rounded", "non_negative"
    )
    attitude_quantum: float = parameter(
        0.0, "rad", "Step to which odometry's attitudes are rounded", "non_negative"
    )
    command_jitter: float = parameter(
        0.0, "s", "Each command is later than `command_delay` by a uniform draw up to this", "pulse"
    )
    actuator_lag: float = parameter(
        0.0, "s", "Time constant with which force and torque build up", "optional_duration"
    )
    valve_dead_time: float = parameter(
        0.0, "s", "By which a valve is slower to open than to shut", "pulse"
    )
    valve_driver_period: float = parameter(
        0.0,
        "s",
        "Of a driver that fires the newest on-times on its own clock; 0 fires them as they come",
        "pulse",
    )
    mass_error: float = parameter(
        0.0, "", "Bound on the share by which the chaser's true mass is off", "share"
    )
    chaser_inertia_error: float = parameter(
        0.0, "", "The same for each moment of the chaser's inertia", "share"
    )
    target_mass_error: float = parameter(0.0, "", "The same for the target's mass", "share")
    floor_slope: float = parameter(
        0.0, "rad", "Of a planar lab's floor under the chaser, in a random direction", "share"
    )
    drag: float = parameter(
        0.0, "1/s", "Viscous drag on the chaser's velocity and rate, in a lab", "non_negative"
    )


@dataclass(frozen=True)
class Initial:
    """The true state at t = 0. Guidance never reads this group."""

    chaser_position: Numbers = parameter(
        (-6.725944, 19.984866, 16.780901), "m", "In Hill axes, from the target", "vector"
    )
    chaser_velocity: Numbers = parameter(
        (0.008175, 0.011006, 0.011944), "m/s", "In Hill axes, relative to the target", "vector"
    )
    chaser_orientation: Numbers = parameter(
        (),
        "",
        "Body to Hill axes; by default the smallest rotation that points at the target",
        "optional_quaternion",
    )
    target_position: Numbers = parameter(
        _ZERO, "m", "Where the target is in the world frame", "vector"
    )
    target_velocity: Numbers = parameter(
        _ZERO, "m/s", "The target's steady drift in the world frame", "vector"
    )
    target_orientation: Numbers = parameter(_IDENTITY, "", "Body to Hill axes", "quaternion")
    target_angular_velocity: Numbers = parameter(
        (-0.078459, 0.031476, -0.021655), "rad/s", "Inertial rate, in target axes", "tumble_rate"
    )


@dataclass(frozen=True)
class Scenario:
    """Every parameter. Immutable and hashable; the defaults are the paper's scenario."""

    name: str = parameter("", "", "Shown in summaries and reports; the file's name by default")
    autostart: bool = parameter(False, "", "Begin the approach without waiting for `~/start`")
    orbit: Orbit = field(default_factory=Orbit)
    workspace: Workspace = field(default_factory=Workspace)
    chaser: Chaser = field(default_factory=Chaser)
    target: Target = field(default_factory=Target)
    capture: Capture = field(default_factory=Capture)
    plume: Plume = field(default_factory=Plume)
    passive_safety: PassiveSafety = field(default_factory=PassiveSafety)
    planner: Planner = field(default_factory=Planner)
    guidance: GuidanceParameters = field(default_factory=GuidanceParameters)
    attitude: Attitude = field(default_factory=Attitude)
    rig: Rig = field(default_factory=Rig)
    plant: PlantParameters = field(default_factory=PlantParameters)
    initial: Initial = field(default_factory=Initial)
    camera: Camera = field(default_factory=Camera)
    adapter: Adapter = field(default_factory=Adapter)
    mission: Mission = field(default_factory=Mission)
    sun: Sun = field(default_factory=Sun)

    @property
    def detumbles(self) -> bool:
        """Whether the pair is to be brought to rest. A target on a mount never is."""
        return self.mission.detumble and self.target.mass < math.inf

    @property
    def has_mission(self) -> bool:
        """Whether any key says what becomes of the joined craft."""
        limits = self.capture.max_force, self.capture.max_torque, self.mission.release_after
        return self.mission.detumble or self.target.mass > 0 or min(limits) < math.inf


# The groups whose members have names of the user's choosing.
NAMED = {"chaser.parts": Part, "target.parts": Part, "chaser.thrusters": Thruster}
# The keys that loading turns into others, so that a scenario needs no file to be read again.
DESCRIPTIONS = {
    f"{craft}.{key}": declaration
    for craft in ("chaser", "target")
    for key, declaration in declarations(Description).items()
}
