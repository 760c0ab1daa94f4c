# Every parameter at its default, which is the paper's scenario. A file of your own needs
# only what it changes. SI units and radians; quaternions are x y z w.
# Written by `python -m softcapture_ros.report.parameter_tables`.
/**:
  ros__parameters:
    format_version: 1
    # Shown in summaries and reports; the file's name by default
    # name: ""
    # Begin the approach without waiting for ~/start
    autostart: false

    # The target's orbit, or its absence.
    orbit:
      # Radius of the circular orbit (m)
      semi_major_axis: 7738000.0
      # False for a lab: no orbital forces, and a frame at rest
      enabled: true

    # Where the chaser may go.
    workspace:
      # Move in x, y and yaw only, as on an air-bearing floor
      planar: false
      # Lowest corner of a box that the chaser's centre stays in (m)
      # lower: []
      # Highest corner of that box (m)
      # upper: []

    # The craft that is flown.
    chaser:
      # Mass (kg)
      mass: 1500.0
      # Inertia in body axes. The default is the paper's, a hundredth of what a craft of this mass
      # and size would have, which makes turning all but free (kg m²)
      inertia: [16.072, 0.0, 0.0, 0.0, 13.3014, 0.0, 0.0, 0.0, 16.0409]
      # Capture point in body axes (m)
      capture_point: [0.0, 0.0, 1.35]
      # Body axis that points at the target
      boresight: [0.0, 0.0, 1.0]
      # Body axis that meets the target's at zero roll; z by default, or y if the boresight is
      # within 45° of z
      # roll_reference: []
      # Bound on the force's 2-norm; with thrusters, theirs by default (N)
      max_thrust: 100.0
      # Bound on the force along each body axis (N)
      max_axis_thrust: [.inf, .inf, .inf]
      # Smallest impulse the thrusters give in one command period (N s)
      min_impulse: 0.0
      # Bound on the torque's 2-norm; with thrusters but no wheels, theirs by default (N m)
      max_torque: 2.0
      # Bound on the torque about each body axis (N m)
      max_axis_torque: [.inf, .inf, .inf]
      # Bound on the speed relative to the target (m/s)
      max_speed: 1.5
      # Bound on the distance from the target (m)
      max_range: 100.0
      # Bound on the rate relative to the Hill frame (rad/s)
      max_slew_rate: 0.2
      # Bound on the angle from the boresight to the target's centre of mass (rad)
      max_pointing_error: 0.0873
      # Points whose convex hull is the craft, unless it has parts (m)
      hull_vertices: [-1.2099, -1.1802, -1.2, -1.2099, -1.1802, 1.2099, -1.2099, 1.1802, -1.2,
        -1.2099, 1.1802, 1.2099, 0.0, -3.6, -1.2, 0.0, -3.6, 1.2099, 0.0, 3.6, -1.2, 0.0, 3.6,
        1.2099, 1.2099, -1.1802, -1.2, 1.2099, -1.1802, 1.2099, 1.2099, 1.1802, -1.2, 1.2099,
        1.1802, 1.2099]
      # With thrusters, the time between pulses; 0 for the attitude controller's period (s)
      pulse_period: 0.0
      # A shorter pulse does not fire (s)
      min_on_time: 0.0
      # A valve stays shut for at least this (s)
      min_off_time: 0.0
      # By which a valve is slower to open than to shut; 0 to have it learnt (s)
      valve_dead_time: 0.0
      # From a command to the start of its effect; 0 to have it learnt (s)
      command_delay: 0.0
      # One sigma of the changes in that delay; 0 to have it learnt (s)
      command_jitter: 0.0
      # Time constant with which force and torque build up; 0 to have it learnt (s)
      actuator_lag: 0.0
      # With thrusters, wheels give the torque
      wheels: false
      # The most that those wheels hold; the thrusters unload them (N m s)
      max_wheel_momentum: .inf
      # The propellant that may be used; needs specific_impulse (kg)
      tank: .inf
      # Of the thrusters, to report propellant in kg; 0 for unknown (s)
      specific_impulse: 0.0
      # Origin of the marker or model frame that the rig reports, in body axes (m)
      marker_position: [0.0, 0.0, 0.0]
      # Its axes to body axes
      marker_orientation: [0.0, 0.0, 0.0, 1.0]

    # The craft that is captured.
    target:
      # Inertia in body axes; only its ratios matter, unless the target has a mass (kg m²)
      inertia: [5.89056, 0.0, 0.0, 0.0, 11.4462, 0.233516, 0.0, 0.233516, 11.5365]
      # The port, in body axes (m)
      capture_point: [0.0, 0.0, 1.35]
      # The port's outward direction
      capture_axis: [0.0, 0.0, 1.0]
      # Body axis that meets the chaser's at zero roll; z by default, or y if the capture axis is
      # within 45° of z
      # roll_reference: []
      # Points whose convex hull is the craft, unless it has parts (m)
      hull_vertices: [-4.5086, 0.0071, -1.2, -4.5086, 0.0071, 1.2, -0.93, 1.2, -1.2, -0.93, 1.2,
        1.2, 0.0, -3.75, -1.2, 0.0, -3.75, 1.2, 0.93, 1.2, -1.2, 0.93, 1.2, 1.2, 4.5086, 0.0071,
        -1.2, 4.5086, 0.0071, 1.2]
      # Origin of the marker or model frame that the rig reports, in body axes (m)
      marker_position: [0.0, 0.0, 0.0]
      # Its axes to body axes
      marker_orientation: [0.0, 0.0, 0.0, 1.0]
      # The angle from its face within which the chaser's camera reads it; learnt if not given
      # (rad)
      marker_view_angle: .inf
      # Mass, to within a third; 0 for unknown, and .inf on a mount (kg)
      mass: 0.0

    # What counts as a capture.
    capture:
      # Distance between the capture points (m)
      position_tolerance: 0.35
      # Their relative velocity, less the closing speed (m/s)
      velocity_tolerance: 0.03
      # Half angle of the cone from the port (rad)
      corridor_half_angle: 0.5235988
      # Time the chaser's centre spends in the cone before capture (s)
      corridor_duration: 4.0
      # Speed along the port's axis at capture (m/s)
      closing_speed: 0.0
      # End with roll and roll rate matched to the port
      align_roll: false
      # Number of equally good roll angles
      roll_symmetry: 1
      # Roll error at capture (rad)
      roll_tolerance: 0.0873
      # Roll rate error at capture (rad/s)
      roll_rate_tolerance: 0.01
      # Time for which every tolerance must hold without a break (s)
      dwell: 0.0
      # Angle from the boresight to the port's inward axis (rad)
      tilt_tolerance: .inf
      # Relative rate across that axis (rad/s)
      tilt_rate_tolerance: .inf
      # The most that the closed latch may carry (N)
      max_force: .inf
      # The same for torque, at the chaser's capture point (N m)
      max_torque: .inf
      # At which the craft swing on the closed latch (rad/s)
      latch_frequency: 3.0
      # That swing's damping ratio
      latch_damping: 0.7
      # After a release, the latch has this long to open (s)
      opening_time: 3.0

    # An exhaust cone from the chaser's centre, opposite the thrust, that must miss the target.
    plume:
      # Keep the plume off the target
      enabled: false
      # Half angle of the cone (rad)
      half_angle: 0.2618
      # Length of the cone (m)
      length: 10.0
      # Thrust at or below this is harmless (N)
      threshold: 10.0

    # Staying clear of the target after a total loss of thrust.
    passive_safety:
      # Plan so that a loss of thrust is harmless
      enabled: false
      # It holds until this long before capture (s)
      until: 60.0
      # How long the drift must stay clear (s)
      horizon: 300.0

    # How plans are made.
    planner:
      # The default planner, or the paper's algorithm: fast or paper
      method: "fast"
      # Longest plan (s)
      max_duration: 350.0
      # Capture this long after the plan's start; 0 lets the planner choose (s)
      capture_time: 0.0
      # Δv worth spending to capture one second sooner (m/s²)
      duration_weight: 0.0
      # Wall time after which the best checked plan so far is returned; 0 for none (s)
      time_budget: 0.0
      # Step of the paper method's search over horizons (s)
      paper_horizon_step: 10

    # How plans are flown.
    guidance:
      # Rate of thrust commands and attitude references (Hz)
      command_rate: 20.0
      # Rate of replanning (Hz)
      replan_rate: 1.0
      # Age at which an estimate is stale (s)
      input_timeout: 2.0
      # Longest wait for the tumble estimate to settle before an approach (s)
      max_survey: 100.0
      # Longest wait for inputs, or for anything else but the tumble, before guidance holds (s)
      max_wait: 300.0
      # Approaches flown before guidance gives up and holds
      max_attempts: 3
      # Share of the thrust that an approach counts on, if that gives a plan
      approach_thrust: 0.35
      # One sigma of the target's inertia, as a share of it
      inertia_uncertainty: 0.05
      # One sigma of the thrust's scale
      thrust_uncertainty: 0.05
      # With a dwell, how much longer the chaser stays with the port before it retreats (s)
      formation_wait: 5.0
      # With poses of the target, one sigma of its centre of mass, as a share of its radius
      centre_uncertainty: 0.02
      # Time over which the errors of those poses may persist (s)
      pose_persistence: 10.0

    # The attitude controller.
    attitude:
      # Rate of torque commands (Hz)
      command_rate: 20.0
      # Age at which a reference is stale and the rate is damped (s)
      reference_timeout: 1.0

    # The conventions of the messages on the wire.
    rig:
      # frame_id of odometry, and of thrust in world axes
      world_frame: "hill"
      # The chaser's body frame
      chaser_frame: "chaser"
      # The target's body frame
      target_frame: "target"
      # Axes of the linear twist in odometry: body or world
      linear_twist: "body"
      # Whether body rates are relative to the world frame or inertial: relative or inertial
      angular_twist: "relative"
      # Read target/odometry, target/pose or TF; the relative ones are in the camera's frame:
      # odometry or pose or relative_pose or tf or relative_tf
      target_input: "odometry"
      # Axes of the commanded force: world or body
      thrust_axes: "world"
      # Also publish force and torque together, in body axes, on cmd/wrench
      combined_wrench: false
      # frame_id of a relative pose
      camera_frame: "camera"
      # How much older the target's poses are than their stamps say (s)
      pose_latency: 0.0
      # Read chaser/odometry, chaser/pose or TF: odometry or pose or tf
      chaser_input: "odometry"

    # The simulated truth. Guidance never reads this group.
    plant:
      # Clohessy-Wiltshire or full two-body relative motion, Basilisk with J2, or MuJoCo: cw or
      # two_body or basilisk or mujoco
      dynamics: "cw"
      # Of the target's orbit in Basilisk
      eccentricity: 0.005
      # Of the target's orbit in Basilisk (rad)
      inclination: 0.9
      # Time step, and the period of odometry (s)
      step: 0.05
      # Simulated seconds per second in the plant node
      speed: 10.0
      # When a flight without a capture ends; 0 allows for every attempt (s)
      time_limit: 0.0
      # A preset for the errors below: none or rough or camera or lab
      errors: "none"
      # Seed of every random error
      seed: 0
      # One sigma per axis of white noise in the chaser's position (m)
      chaser_position_noise: 0.0
      # One sigma per axis of white noise in the chaser's attitude (rad)
      chaser_attitude_noise: 0.0
      # One sigma per axis of white noise in the chaser's velocity (m/s)
      chaser_velocity_noise: 0.0
      # One sigma per axis of white noise in the chaser's rate (rad/s)
      chaser_rate_noise: 0.0
      # One sigma per axis of white noise in the target's position (m)
      target_position_noise: 0.0
      # One sigma per axis of white noise in the target's attitude (rad)
      target_attitude_noise: 0.0
      # One sigma per axis of white noise in the target's velocity (m/s)
      target_velocity_noise: 0.0
      # One sigma per axis of white noise in the target's rate (rad/s)
      target_rate_noise: 0.0
      # One sigma per axis of a fixed bias in the chaser's position (m)
      chaser_position_bias: 0.0
      # One sigma per axis of a fixed bias in the chaser's attitude (rad)
      chaser_attitude_bias: 0.0
      # One sigma per axis of a fixed bias in the chaser's velocity (m/s)
      chaser_velocity_bias: 0.0
      # One sigma per axis of a fixed bias in the chaser's rate (rad/s)
      chaser_rate_bias: 0.0
      # One sigma per axis of a fixed bias in the target's position (m)
      target_position_bias: 0.0
      # One sigma per axis of a fixed bias in the target's attitude (rad)
      target_attitude_bias: 0.0
      # One sigma per axis of a fixed bias in the target's velocity (m/s)
      target_velocity_bias: 0.0
      # One sigma per axis of a fixed bias in the target's rate (rad/s)
      target_rate_bias: 0.0
      # State the noise in the odometry's covariances
      send_covariance: true
      # Age of odometry when it arrives (s)
      delay: 0.0
      # Share of odometry messages lost
      loss: 0.0
      # Start and end of each spell without the chaser's odometry (s)
      # chaser_blackouts: []
      # Start and end of each spell without the target's odometry (s)
      # target_blackouts: []
      # Range inside which there is no odometry of the target (m)
      blind_within: 0.0
      # Time from a force or torque command to its effect (s)
      command_delay: 0.0
      # Bound on the error in the thrust's scale, or in each thruster's
      thrust_error: 0.0
      # Turn of the thrusters about a random body axis (rad)
      thrust_misalignment: 0.0
      # Bound on the error in each moment of the target that guidance is told
      inertia_error: 0.0
      # Signal a capture on capture/latched
      latch: true
      # One [fault](simulation.md#faults) to inject: none or chaser_silent or chaser_frozen or
      # chaser_stopped or chaser_stuck or chaser_at_origin or chaser_jump or
      # chaser_no_linear_twist or chaser_no_angular_twist or chaser_rate_in_world or target_silent
      # or target_frozen or target_stopped or target_stuck or target_at_origin or target_jump or
      # target_no_linear_twist or target_no_angular_twist or target_rate_in_world or thrust_dead
      # or thrust_weak or thrust_stuck or thrust_reversed or torque_dead or torque_weak or
      # torque_stuck or torque_reversed or chaser_turned or millimetres or swapped or false_latch
      # or target_burn or target_kick or thruster_dead or thruster_stuck or pose_scaled or
      # pose_late or pose_drift or pose_spells or latch_fails or latch_slips or latch_sticks
      fault: "none"
      # The fault strikes no sooner than this (s)
      fault_time: 0.0
      # It strikes only once the chaser is within this range (m)
      fault_range: .inf
      # How long it lasts (s)
      fault_duration: .inf
      # The body axis of an actuator's fault, or of a jump or a push: all or x or y or z
      fault_axis: "all"
      # Its size, where it has one; 0 for the usual one
      fault_size: 0.0
      # The thruster that fails; by default one is drawn
      # fault_thruster: ""
      # Offset of the chaser's centre of mass, in a random direction (m)
      balance_error: 0.0
      # The same of the target's centre of mass (m)
      centre_error: 0.0
      # Time between poses of the target; 0 for every step (s)
      pose_period: 0.0
      # Their age when they arrive; 0 for delay (s)
      pose_delay: 0.0
      # More noise in their position, as a share of the range
      pose_range_noise: 0.0
      # Time over which two thirds of their errors' variance persists (s)
      pose_persistence: 0.0
      # Share of them that are half a turn off about the port's axis, in threes
      pose_flips: 0.0
      # Share of them that are wild, in threes
      pose_outliers: 0.0
      # As target.marker_view_angle, but guidance is not told (rad)
      marker_view_angle: .inf
      # Side of a square tag whose corners give those poses; 0 for none (m)
      tag_size: 0.0
      # Of the camera that sees that tag (px)
      focal_length: 600.0
      # One sigma of each of its corners (px)
      pixel_noise: 0.5
      # Time over which the noise in odometry's poses persists (s)
      odometry_persistence: 0.0
      # Step to which odometry's positions are rounded (m)
      position_quantum: 0.0
      # Step to which odometry's attitudes are rounded (rad)
      attitude_quantum: 0.0
      # Each command is later than command_delay by a uniform draw up to this (s)
      command_jitter: 0.0
      # Time constant with which force and torque build up (s)
      actuator_lag: 0.0
      # By which a valve is slower to open than to shut (s)
      valve_dead_time: 0.0
      # Of a driver that fires the newest on-times on its own clock; 0 fires them as they come (s)
      valve_driver_period: 0.0
      # Bound on the share by which the chaser's true mass is off
      mass_error: 0.0
      # The same for each moment of the chaser's inertia
      chaser_inertia_error: 0.0
      # The same for the target's mass
      target_mass_error: 0.0
      # Of a planar lab's floor under the chaser, in a random direction (rad)
      floor_slope: 0.0
      # Viscous drag on the chaser's velocity and rate, in a lab (1/s)
      drag: 0.0

    # The true state at t = 0. Guidance never reads this group.
    initial:
      # In Hill axes, from the target (m)
      chaser_position: [-6.725944, 19.984866, 16.780901]
      # In Hill axes, relative to the target (m/s)
      chaser_velocity: [0.008175, 0.011006, 0.011944]
      # Body to Hill axes; by default the smallest rotation that points at the target
      # chaser_orientation: []
      # Where the target is in the world frame (m)
      target_position: [0.0, 0.0, 0.0]
      # The target's steady drift in the world frame (m/s)
      target_velocity: [0.0, 0.0, 0.0]
      # Body to Hill axes
      target_orientation: [0.0, 0.0, 0.0, 1.0]
      # Inertial rate, in target axes (rad/s)
      target_angular_velocity: [-0.078459, 0.031476, -0.021655]

    # The chaser's [sensor](camera.md) of the target's pose, with `target_input: relative_pose`.
    camera:
      # Its origin in the chaser's axes (m)
      position: [0.0, 0.0, 0.0]
      # Its axes to the chaser's; it looks along its z
      orientation: [0.0, 0.0, 0.0, 1.0]
      # Half its field of view: the bound on the angle from its z to the target's marker (rad)
      max_view_angle: .inf
      # An approach keeps its z, or with no mounting the boresight, this far from the sun (rad)
      sun_exclusion: 0.0

    # The [adapter](adapters.md) to another flight stack or simulator.
    adapter:
      # Which to fly through: none or basilisk or px4
      stack: "none"
      # The chaser's namespace there; by default /bskSat0, or ours for PX4
      # chaser: ""
      # The target's; by default /bskSat1, and with PX4 the rig publishes the target itself
      # target: ""
      # What a PX4 thrust setpoint of 1 gives; the default is ATMOS's (N)
      full_thrust: 3.0
      # The same for torque (N m)
      full_torque: 0.72

    # What comes before [the capture](operating.md), and [after it](mission.md).
    mission:
      # Where to wait for proceed, in turn: from the target, in world axes (m)
      # hold_points: []
      # Bring the joined craft to rest
      detumble: false
      # A pair that could take longer to stop is not approached (s)
      max_detumble_time: 1800.0
      # Let go by itself after this long at rest, or joined if not detumbled (s)
      release_after: .inf

    # For [`camera.sun_exclusion`](camera.md#the-sun).
    # sun:
      # Towards it, in the world axes of the moment when the guidance node starts
      # direction: []
