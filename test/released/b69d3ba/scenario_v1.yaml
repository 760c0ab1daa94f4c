/**:
  ros__parameters:
    format_version: 1
    name: "Valves and a camera"
    autostart: false
    orbit.semi_major_axis: 7738000.0
    orbit.enabled: false
    workspace.planar: true
    chaser.mass: 17.8
    chaser.inertia: [0.5, 0.0, 0.0, 0.0, 0.5, 0.0, 0.0, 0.0, 0.315]
    chaser.capture_point: [0.27, 0.0, 0.0]
    chaser.boresight: [1.0, 0.0, 0.0]
    chaser.max_thrust: 4.242640687119285
    chaser.max_axis_thrust: [.inf, .inf, .inf]
    chaser.min_impulse: 0.0
    chaser.max_torque: 0.72
    chaser.max_axis_torque: [.inf, .inf, .inf]
    chaser.max_speed: 0.3
    chaser.max_range: 5.0
    chaser.max_slew_rate: 0.4
    chaser.max_pointing_error: 0.0873
    chaser.hull_vertices: [-1.2099, -1.1802, -1.2, -1.2099, -1.1802, 1.2099, -1.2099, 1.1802, -1.2, -1.2099, 1.1802, 1.2099, 0.0, -3.6, -1.2, 0.0, -3.6, 1.2099, 0.0, 3.6, -1.2, 0.0, 3.6, 1.2099, 1.2099, -1.1802, -1.2, 1.2099, -1.1802, 1.2099, 1.2099, 1.1802, -1.2, 1.2099, 1.1802, 1.2099]
    chaser.pulse_period: 0.1
    chaser.min_on_time: 0.01
    chaser.min_off_time: 0.0
    chaser.wheels: false
    chaser.specific_impulse: 60.0
    chaser.marker_position: [0.0, 0.0, 0.0]
    chaser.marker_orientation: [0.0, 0.0, 0.0, 1.0]
    target.inertia: [0.5, 0.0, 0.0, 0.0, 0.5, 0.0, 0.0, 0.0, 0.315]
    target.capture_point: [0.27, 0.0, 0.0]
    target.capture_axis: [1.0, 0.0, 0.0]
    target.hull_vertices: [-4.5086, 0.0071, -1.2, -4.5086, 0.0071, 1.2, -0.93, 1.2, -1.2, -0.93, 1.2, 1.2, 0.0, -3.75, -1.2, 0.0, -3.75, 1.2, 0.93, 1.2, -1.2, 0.93, 1.2, 1.2, 4.5086, 0.0071, -1.2, 4.5086, 0.0071, 1.2]
    target.marker_position: [0.0, 0.0, 0.0]
    target.marker_orientation: [0.0, 0.0, 0.0, 1.0]
    capture.position_tolerance: 0.07
    capture.velocity_tolerance: 0.04
    capture.corridor_half_angle: 0.5235988
    capture.corridor_duration: 2.0
    capture.closing_speed: 0.0
    capture.align_roll: false
    capture.roll_symmetry: 1
    capture.roll_tolerance: 0.0873
    capture.roll_rate_tolerance: 0.01
    capture.dwell: 0.0
    capture.tilt_tolerance: .inf
    capture.tilt_rate_tolerance: .inf
    plume.enabled: false
    plume.half_angle: 0.2618
    plume.length: 10.0
    plume.threshold: 10.0
    passive_safety.enabled: false
    passive_safety.until: 60.0
    passive_safety.horizon: 300.0
    planner.method: "fast"
    planner.max_duration: 12.0
    planner.capture_time: 0.0
    planner.duration_weight: 0.0
    planner.time_budget: 0.0
    planner.paper_horizon_step: 10
    guidance.command_rate: 10.0
    guidance.replan_rate: 1.0
    guidance.input_timeout: 2.0
    guidance.max_survey: 5.0
    guidance.max_wait: 300.0
    guidance.max_attempts: 3
    guidance.approach_thrust: 0.35
    guidance.inertia_uncertainty: 0.05
    guidance.thrust_uncertainty: 0.05
    guidance.formation_wait: 5.0
    guidance.centre_uncertainty: 0.02
    guidance.pose_persistence: 10.0
    attitude.command_rate: 10.0
    attitude.reference_timeout: 1.0
    rig.world_frame: "hill"
    rig.chaser_frame: "chaser"
    rig.target_frame: "target"
    rig.linear_twist: "body"
    rig.angular_twist: "relative"
    rig.target_input: "relative_pose"
    rig.thrust_axes: "world"
    rig.combined_wrench: false
    rig.camera_frame: "camera"
    plant.dynamics: "cw"
    plant.eccentricity: 0.005
    plant.inclination: 0.9
    plant.step: 0.1
    plant.speed: 3.0
    plant.time_limit: 0.0
    plant.errors: "none"
    plant.seed: 0
    plant.chaser_position_noise: 0.002
    plant.chaser_attitude_noise: 0.003
    plant.chaser_velocity_noise: 0.002
    plant.chaser_rate_noise: 0.003
    plant.target_position_noise: 0.001
    plant.target_attitude_noise: 0.002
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
    plant.latch: true
    plant.fault: "none"
    plant.fault_time: 0.0
    plant.fault_range: .inf
    plant.fault_duration: .inf
    plant.fault_axis: "all"
    plant.fault_size: 0.0
    plant.fault_thruster: ""
    plant.balance_error: 0.005
    plant.centre_error: 0.0
    plant.pose_period: 0.0
    plant.pose_delay: 0.0
    plant.pose_range_noise: 0.0
    plant.pose_persistence: 0.0
    plant.pose_flips: 0.0
    plant.pose_outliers: 0.0
    initial.chaser_position: [1.0, 0.2, 0.0]
    initial.chaser_velocity: [0.0, 0.0, 0.0]
    initial.target_position: [0.0, 0.0, 0.0]
    initial.target_velocity: [0.0, 0.0, 0.0]
    initial.target_orientation: [0.0, 0.0, 0.0, 1.0]
    initial.target_angular_velocity: [0.0, 0.0, 0.03]
    camera.position: [0.2, 0.0, 0.0]
    camera.orientation: [0.5, 0.5, 0.5, 0.5]
    camera.max_view_angle: 0.7
    adapter.stack: "none"
    adapter.chaser: ""
    adapter.target: ""
    adapter.full_thrust: 3.0
    adapter.full_torque: 0.72
    chaser.parts.body.cylinder: [0.2, 0.5]
    target.parts.body.cylinder: [0.2, 0.5]
    target.parts.panels.box: [0.04, 1.0, 0.2]
    chaser.thrusters.motor1.position: [-0.12, 0.12, 0.0]
    chaser.thrusters.motor1.direction: [1.0, 0.0, 0.0]
    chaser.thrusters.motor1.force: 1.5
    chaser.thrusters.motor2.position: [0.12, 0.12, 0.0]
    chaser.thrusters.motor2.direction: [-1.0, 0.0, 0.0]
    chaser.thrusters.motor2.force: 1.5
    chaser.thrusters.motor3.position: [-0.12, -0.12, 0.0]
    chaser.thrusters.motor3.direction: [1.0, 0.0, 0.0]
    chaser.thrusters.motor3.force: 1.5
    chaser.thrusters.motor4.position: [0.12, -0.12, 0.0]
    chaser.thrusters.motor4.direction: [-1.0, 0.0, 0.0]
    chaser.thrusters.motor4.force: 1.5
    chaser.thrusters.motor5.position: [0.12, 0.12, 0.0]
    chaser.thrusters.motor5.direction: [0.0, -1.0, 0.0]
    chaser.thrusters.motor5.force: 1.5
    chaser.thrusters.motor6.position: [0.12, -0.12, 0.0]
    chaser.thrusters.motor6.direction: [0.0, 1.0, 0.0]
    chaser.thrusters.motor6.force: 1.5
    chaser.thrusters.motor7.position: [-0.12, 0.12, 0.0]
    chaser.thrusters.motor7.direction: [0.0, -1.0, 0.0]
    chaser.thrusters.motor7.force: 1.5
    chaser.thrusters.motor8.position: [-0.12, -0.12, 0.0]
    chaser.thrusters.motor8.direction: [0.0, 1.0, 0.0]
    chaser.thrusters.motor8.force: 1.5
