# A servicer that grips the rim of Envisat's launch ring, with an arm held out ahead of it.
# The mass and the gripper's 20 mm and 5° are those of ESA's e.Deorbit study, as given by Jaekel
# et al. (doi 10.3389/frobt.2018.00100). The target is that of envisat.yaml, which has its sources.
/**:
  ros__parameters:
    name: Servicer at Envisat's ring
    orbit:
      semi_major_axis: 7145000.0  # assumed
    chaser:
      mass: 1600.0
      inertia: [1500.0, 1500.0, 1100.0]  # assumed: about that of the bus, if it were uniform
      capture_point: [0.0, -1.1, 2.4]  # assumed
      max_thrust: 85.0  # assumed: four thrusters of 22 N
      max_torque: 45.0  # assumed
      max_range: 200.0
      parts:
        bus:
          box: [2.0, 2.0, 2.6]  # assumed
        arm:
          box: [0.15, 0.15, 1.1]  # assumed
          position: [0.0, -1.05, 1.7]  # assumed
    target:
      inertia: [17023.3, 397.1, -2171.4, 397.1, 124825.7, 344.2, -2171.4, 344.2, 129112.2]
      capture_point: [-4.5, 0.0, -1.1]  # assumed
      capture_axis: [-1.0, 0.0, 0.0]
      parts:
        bus:
          box: [10.0, 3.0, 3.0]  # assumed
          position: [0.8, 0.0, 0.0]  # assumed
        ring:
          cylinder: [1.15, 0.3]  # assumed
          position: [-4.33, 0.0, 0.0]  # assumed
          orientation: [0.0, 0.7071068, 0.0, 0.7071068]
        boom:
          box: [0.3, 0.3, 3.5]  # assumed
          position: [-3.5, 0.0, 3.25]  # assumed
        array:
          box: [14.0, 5.0, 0.2]  # assumed
          position: [-10.5, 0.0, 5.0]  # assumed
    capture:
      position_tolerance: 0.02
      velocity_tolerance: 0.01  # assumed
      tilt_tolerance: 0.0873
      align_roll: true
      roll_tolerance: 0.0873
      dwell: 2.0  # assumed: the time for the jaws to close
    planner:
      max_duration: 400.0
    initial:
      chaser_position: [-15.0, 42.0, 25.0]
      chaser_velocity: [0.021952, 0.03136, 0.01]
      target_angular_velocity: [-0.001403, 0.033317, 0.033317]
