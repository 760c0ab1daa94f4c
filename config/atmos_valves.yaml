# Two ATMOS-class air-bearing platforms on a flat floor: x, y and yaw, and no orbit.
# This is atmos.yaml with the chaser's eight valves in place of a smooth force. Their layout and
# pulse rate are PX4's for ATMOS, with y and z turned from right and down to left and up.
# Every line marked "assumed" is ours: measure your own.
/**:
  ros__parameters:
    name: ATMOS with its valves
    orbit:
      enabled: false
    workspace:
      planar: true
      lower: [-2.0, -2.0, -1.0]  # assumed
      upper: [2.0, 2.0, 1.0]  # assumed
    chaser:
      mass: 17.8
      inertia: [0.5, 0.5, 0.315]  # x and y assumed; they play no part
      max_speed: 0.3  # assumed
      max_range: 5.0  # assumed
      max_slew_rate: 0.4  # assumed
      boresight: [1.0, 0.0, 0.0]  # assumed
      capture_point: [0.27, 0.0, 0.0]  # assumed
      parts:
        body:
          cylinder: [0.2, 0.5]  # assumed
      pulse_period: 0.1
      min_on_time: 0.01  # assumed
      thrusters:
        motor1: {position: [-0.12, 0.12, 0.0], direction: [1.0, 0.0, 0.0], force: 1.5}
        motor2: {position: [0.12, 0.12, 0.0], direction: [-1.0, 0.0, 0.0], force: 1.5}
        motor3: {position: [-0.12, -0.12, 0.0], direction: [1.0, 0.0, 0.0], force: 1.5}
        motor4: {position: [0.12, -0.12, 0.0], direction: [-1.0, 0.0, 0.0], force: 1.5}
        motor5: {position: [0.12, 0.12, 0.0], direction: [0.0, -1.0, 0.0], force: 1.5}
        motor6: {position: [0.12, -0.12, 0.0], direction: [0.0, 1.0, 0.0], force: 1.5}
        motor7: {position: [-0.12, 0.12, 0.0], direction: [0.0, -1.0, 0.0], force: 1.5}
        motor8: {position: [-0.12, -0.12, 0.0], direction: [0.0, 1.0, 0.0], force: 1.5}
    target:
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
      balance_error: 0.005
    initial:
      chaser_position: [-1.3, 1.0, 0.0]
      chaser_velocity: [0.0, 0.0, 0.0]
      target_angular_velocity: [0.0, 0.0, 0.12]
