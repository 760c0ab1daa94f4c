/**:
  ros__parameters:
    format_version: 1
    name: "ATMOS air-bearing floor"
    autostart: false
    orbit.semi_major_axis: 7738000.0
    orbit.enabled: false
    workspace.planar: true
    workspace.lower: [-2.0, -2.0, -1.0]
    workspace.upper: [2.0, 2.0, 1.0]
    chaser.mass: 17.8
    chaser.inertia: [0.5, 0.0, 0.0, 0.0, 0.5, 0.0, 0.0, 0.0, 0.315]
    chaser.capture_point: [0.27, 0.0, 0.0]
    chaser.boresight: [1.0, 0.0, 0.0]
    chaser.max_thrust: 4.25
    chaser.max_axis_thrust: [3.0, 3.0, 3.0]
    chaser.min_impulse: 0.0
    chaser.max_torque: 0.72
    chaser.max_axis_torque: [.inf, .inf, .inf]
    chaser.max_speed: 0.3
    chaser.max_range: 5.0
    chaser.max_slew_rate: 0.4
    chaser.max_pointing_error: 0.0873
    chaser.hull_vertices: [-1.2099, -1.1802, -1.2, -1.2099, -1.1802, 1.2099, -1.2099, 1.1802, -1.2, -1.2099, 1.1802, 1.2099, 0.0, -3.6, -1.2, 0.0, -3.6, 1.2099, 0.0, 3.6, -1.2, 0.0, 3.6, 1.2099, 1.2099, -1.1802, -1.2, 1.2099, -1.1802, 1.2099, 1.2099, 1.1802, -1.2, 1.2099, 1.1802, 1.2099]
    target.inertia: [0.5, 0.0, 0.0, 0.0, 0.5, 0.0, 0.0, 0.0, 0.315]
    target.capture_point: [0.27, 0.0, 0.0]
    target.capture_axis: [1.0, 0.0, 0.0]
    target.hull_vertices: [-4.5086, 0.0071, -1.2, -4.5086, 0.0071, 1.2, -0.93, 1.2, -1.2, -0.93, 1.2, 1.2, 0.0, -3.75, -1.2, 0.0, -3.75, 1.2, 0.93, 1.2, -1.2, 0.93, 1.2, 1.2, 4.5086, 0.0071, -1.2, 4.5086, 0.0071, 1.2]
    capture.position_tolerance: 0.05
    capture.velocity_tolerance: 0.015
    capture.corridor_half_angle: 0.5235988
    capture.corridor_duration: 2.0
    capture.closing_speed: 0.0
    capture.align_roll: false
    capture.roll_symmetry: 1
    capture.roll_tolerance: 0.0873
    capture.roll_rate_tolerance: 0.01
    plume.enabled: false
    plume.half_angle: 0.2618
    plume.length: 10.0
    plume.threshold: 10.0
    passive_safety.enabled: false
    passive_safety.until: 60.0
    passive_safety.horizon: 300.0
    planner.method: "fast"
    planner.max_duration: 60.0
    planner.capture_time: 0.0
    planner.duration_weight: 0.0
    planner.time_budget: 0.0
    planner.paper_horizon_step: 10
    guidance.command_rate: 20.0
    guidance.replan_rate: 1.0
    guidance.input_timeout: 2.0
    guidance.max_survey: 20.0
    guidance.max_attempts: 3
    guidance.inertia_uncertainty: 0.05
    guidance.thrust_uncertainty: 0.05
    attitude.command_rate: 20.0
    attitude.reference_timeout: 1.0
    rig.world_frame: "hill"
    rig.chaser_frame: "chaser"
    rig.target_frame: "target"
    rig.linear_twist: "body"
    rig.angular_twist: "relative"
    rig.target_input: "odometry"
    rig.thrust_axes: "world"
    rig.combined_wrench: false
    plant.dynamics: "cw"
    plant.eccentricity: 0.005
    plant.inclination: 0.9
    plant.step: 0.05
    plant.speed: 3.0
    plant.time_limit: 0.0
    plant.errors: "none"
    plant.seed: 1
    plant.chaser_position_noise: 0.002
    plant.chaser_attitude_noise: 0.003
    plant.chaser_velocity_noise: 0.002
    plant.chaser_rate_noise: 0.003
    plant.target_position_noise: 0.002
    plant.target_attitude_noise: 0.005
    plant.target_velocity_noise: 0.002
    plant.target_rate_noise: 0.003
    plant.chaser_position_bias: 0.0
    plant.chaser_attitude_bias: 0.0
    plant.chaser_velocity_bias: 0.0
    plant.chaser_rate_bias: 0.0
    plant.target_position_bias: 0.0
    plant.target_attitude_bias: 0.0
    plant.target_velocity_bias: 0.0
    plant.target_rate_bias: 0.0
    plant.send_covariance: true
    plant.delay: 0.05
    plant.loss: 0.05
    plant.blind_within: 0.0
    plant.command_delay: 0.0
    plant.thrust_error: 0.05
    plant.thrust_misalignment: 0.0
    plant.inertia_error: 0.0
    initial.chaser_position: [0.6358976353978631, 1.5118314050499835, 0.0]
    initial.chaser_velocity: [0.0, 0.0, 0.0]
    initial.target_position: [0.0, 0.0, 0.0]
    initial.target_velocity: [0.0, 0.0, 0.0]
    initial.target_orientation: [0.0, 0.0, -0.1683277102798787, -0.9857310900808258]
    initial.target_angular_velocity: [0.0, 0.0, -0.014979334478250476]
    chaser.parts.body.cylinder: [0.2, 0.5]
    target.parts.body.cylinder: [0.2, 0.5]
    target.parts.panels.box: [0.04, 1.0, 0.2]
