# ESA's REACSA air-bearing platform, on its valves alone, and a slowly turning box.
# Mass, yaw inertia, the valves' force, arm and timing, and the wheel's torque are those in
# github.com/dfki-ric-underactuated-lab/mimpc. Every line marked "assumed" is ours: measure your own.
# To turn it by its wheel, add `wheels: true` and `max_torque: 1.44` under `chaser`.
/**:
  ros__parameters:
    name: REACSA air-bearing platform
    orbit:
      enabled: false
    workspace:
      planar: true
      lower: [-3.9, -1.8, -1.0]  # assumed
      upper: [3.9, 1.8, 1.0]  # assumed
    chaser:
      mass: 203.0
      inertia: [20.0, 20.0, 12.2]  # x and y assumed; they play no part
      max_speed: 0.3  # assumed
      boresight: [1.0, 0.0, 0.0]  # assumed
      capture_point: [0.5, 0.0, 0.0]  # assumed
      parts:
        body:
          cylinder: [0.35, 1.0]  # assumed
      pulse_period: 0.5  # assumed: the longest pulse, and the rest after it
      min_on_time: 0.1
      min_off_time: 0.2
      thrusters:  # assumed: four opposed pairs round the rim
        t0: {position: [0.35, 0.0, 0.0], direction: [0.0, 1.0, 0.0], force: 10.36}
        t1: {position: [0.35, 0.0, 0.0], direction: [0.0, -1.0, 0.0], force: 10.36}
        t2: {position: [0.0, 0.35, 0.0], direction: [-1.0, 0.0, 0.0], force: 10.36}
        t3: {position: [0.0, 0.35, 0.0], direction: [1.0, 0.0, 0.0], force: 10.36}
        t4: {position: [-0.35, 0.0, 0.0], direction: [0.0, -1.0, 0.0], force: 10.36}
        t5: {position: [-0.35, 0.0, 0.0], direction: [0.0, 1.0, 0.0], force: 10.36}
        t6: {position: [0.0, -0.35, 0.0], direction: [1.0, 0.0, 0.0], force: 10.36}
        t7: {position: [0.0, -0.35, 0.0], direction: [-1.0, 0.0, 0.0], force: 10.36}
    target:  # assumed
      inertia: [5.0, 5.0, 3.0]
      capture_point: [0.4, 0.0, 0.0]
      capture_axis: [1.0, 0.0, 0.0]
      parts:
        body:
          box: [0.6, 0.6, 0.6]
    capture:
      position_tolerance: 0.05  # assumed
      velocity_tolerance: 0.02  # assumed
    plant:  # assumed: motion capture, and valves that are 5 % off
      speed: 3.0
      chaser_position_noise: 0.001
      chaser_attitude_noise: 0.002
      chaser_velocity_noise: 0.001
      chaser_rate_noise: 0.001
      target_position_noise: 0.001
      target_attitude_noise: 0.002
      target_velocity_noise: 0.001
      target_rate_noise: 0.001
      thrust_error: 0.05
    initial:
      chaser_position: [-3.0, 0.8, 0.0]
      chaser_velocity: [0.0, 0.0, 0.0]
      target_angular_velocity: [0.0, 0.0, 0.035]
