# One Astrobee-class free flyer captures another inside a space station module.
# Mass, inertia and the limits on speed, acceleration and slew are those of iss.config in
# github.com/nasa/astrobee. Every line marked "assumed" is ours: measure your own.
/**:
  ros__parameters:
    name: Astrobee free flyer
    orbit:
      enabled: false  # over two metres, orbital forces are under 1 % of the thrust
    workspace:
      lower: [-0.8, -3.0, -0.8]  # assumed
      upper: [0.8, 3.0, 0.8]  # assumed
    chaser:
      mass: 9.584
      inertia: [0.1534, 0.1427, 0.1623]
      max_thrust: 0.1677  # 0.0175 m/s²
      max_torque: 0.02  # assumed
      max_speed: 0.2
      max_range: 5.0  # assumed
      max_slew_rate: 0.1745
      boresight: [1.0, 0.0, 0.0]  # assumed
      capture_point: [0.2, 0.0, 0.0]  # assumed
      parts:
        body:
          box: [0.29, 0.29, 0.29]  # assumed: the cube inside the published radius of 0.25 m
    target:
      inertia: [0.1534, 0.1427, 0.1623]
      capture_point: [-0.2, 0.0, 0.0]  # assumed
      capture_axis: [-1.0, 0.0, 0.0]
      parts:
        body:
          box: [0.29, 0.29, 0.29]  # assumed
    capture:
      position_tolerance: 0.05  # assumed
      velocity_tolerance: 0.008  # assumed
    planner:
      max_duration: 120.0
    guidance:
      max_survey: 60.0
    plant:  # assumed: visual navigation, and fans that are 5 % off
      speed: 5.0
      chaser_position_noise: 0.003
      chaser_attitude_noise: 0.002
      chaser_velocity_noise: 0.001
      chaser_rate_noise: 0.0005
      target_position_noise: 0.003
      target_attitude_noise: 0.0087
      target_velocity_noise: 0.001
      target_rate_noise: 0.00087
      delay: 0.1
      loss: 0.1
      thrust_error: 0.05
      inertia_error: 0.05
    initial:
      chaser_position: [0.2, 1.8, -0.1]
      chaser_velocity: [0.0, 0.0, 0.0]
      target_angular_velocity: [0.03, 0.05, -0.04]
