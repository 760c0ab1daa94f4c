# A tug that docks with a module tumbling at 1.5 °/s, within the contact conditions of the
# International Docking System Standard (IDD revision E, taken second hand). The craft are no
# particular ones: every figure outside the capture group is assumed.
/**:
  ros__parameters:
    name: Docking with a tumbling module
    chaser:
      mass: 3000.0
      inertia: [4400.0, 4400.0, 3400.0]
      capture_point: [0.0, 0.0, 2.2]  # the tips of the guide petals, 3 cm beyond the tunnel
      max_thrust: 200.0
      max_torque: 150.0
      parts:
        hull:
          cylinder: [1.5, 3.2]
        tunnel:
          cylinder: [0.7, 0.6]
          position: [0.0, 0.0, 1.87]
    target:
      inertia: [46000.0, 47000.0, 18000.0]
      capture_point: [0.0, 0.0, 4.1]
      parts:
        hull:
          cylinder: [2.1, 7.0]
        tunnel:
          cylinder: [0.7, 0.6]
          position: [0.0, 0.0, 3.77]
    capture:
      position_tolerance: 0.1
      closing_speed: 0.075  # the standard allows 0.05 to 0.10
      velocity_tolerance: 0.025  # sideways too, where it allows 0.04
      tilt_tolerance: 0.0698
      tilt_rate_tolerance: 0.0035
      align_roll: true
      roll_tolerance: 0.0698
      roll_rate_tolerance: 0.0035
    initial:
      target_angular_velocity: [0.012, 0.02, 0.012]
