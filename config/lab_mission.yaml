# The platforms of atmos.yaml, which has the sources, through a whole mission. The chaser latches,
# stops the pair's spin and drift, waits for 5 s, lets go and backs away.
/**:
  ros__parameters:
    name: A whole mission on the ATMOS floor
    orbit:
      enabled: false
    workspace:
      planar: true
      lower: [-2.0, -2.0, -1.0]  # assumed
      upper: [2.0, 2.0, 1.0]  # assumed
    chaser:
      mass: 17.8
      inertia: [0.5, 0.5, 0.315]  # x and y assumed; they play no part
      max_thrust: 4.25  # both axes at once
      max_axis_thrust: [3.0, 3.0, 3.0]
      max_torque: 0.72
      max_speed: 0.3  # assumed
      max_range: 5.0  # assumed
      max_slew_rate: 0.4  # assumed
      boresight: [1.0, 0.0, 0.0]  # assumed
      capture_point: [0.27, 0.0, 0.0]  # assumed
      parts:
        body:
          cylinder: [0.2, 0.5]  # assumed
    target:
      mass: 17.8
      inertia: [0.5, 0.5, 0.315]  # a second platform
      capture_point: [0.27, 0.0, 0.0]  # assumed
      capture_axis: [1.0, 0.0, 0.0]
      parts:
        body:
          cylinder: [0.2, 0.5]  # assumed
        panels:
          box: [0.04, 1.0, 0.2]  # assumed
    capture:
      position_tolerance: 0.05  # assumed
      velocity_tolerance: 0.015  # assumed
      corridor_duration: 2.0  # assumed
      max_force: 3.0  # assumed
      max_torque: 0.3  # assumed
    mission:
      detumble: true
      release_after: 5.0
    planner:
      max_duration: 60.0
    guidance:
      max_survey: 20.0
    plant:  # assumed: motion capture, and valves that are 5 % off
      speed: 3.0
      chaser_position_noise: 0.002
      chaser_attitude_noise: 0.003
      chaser_velocity_noise: 0.002
      chaser_rate_noise: 0.003
      target_position_noise: 0.002
      target_attitude_noise: 0.005
      target_velocity_noise: 0.002
      target_rate_noise: 0.003
      delay: 0.05
      loss: 0.05
      thrust_error: 0.05
      target_mass_error: 0.3
    initial:
      chaser_position: [-1.3, 1.0, 0.0]
      chaser_velocity: [0.0, 0.0, 0.0]
      target_angular_velocity: [0.0, 0.0, 0.12]
