# The servicer of servicer.yaml grips Envisat, and brings it to rest. That file has the sources.
# The torque that the grip may carry is that of e.Deorbit's joints (Jaekel et al.).
/**:
  ros__parameters:
    name: Removal of Envisat
    orbit:
      semi_major_axis: 7145000.0  # assumed
    chaser:
      mass: 1600.0
      inertia: [1500.0, 1500.0, 1100.0]  # assumed: about that of the bus, if it were uniform
      capture_point: [0.0, -1.1, 2.4]  # assumed
      max_range: 200.0
      parts:
        bus:
          box: [2.0, 2.0, 2.6]  # assumed
        arm:
          box: [0.15, 0.15, 1.1]  # assumed
          position: [0.0, -1.05, 1.7]  # assumed
      pulse_period: 0.1  # assumed
      min_on_time: 0.02  # that of the 22 N thruster in Basilisk's catalogue
      specific_impulse: 220.0  # assumed: hydrazine
      thrusters:  # assumed: three at each corner, named by its signs (plus or minus) and their axis
        ppp_x: {position: [1.0, 1.0, 1.3], direction: [-1.0, 0.0, 0.0], force: 22.0}
        ppp_y: {position: [1.0, 1.0, 1.3], direction: [0.0, -1.0, 0.0], force: 22.0}
        ppp_z: {position: [1.0, 1.0, 1.3], direction: [0.0, 0.0, -1.0], force: 22.0}
        ppm_x: {position: [1.0, 1.0, -1.3], direction: [-1.0, 0.0, 0.0], force: 22.0}
        ppm_y: {position: [1.0, 1.0, -1.3], direction: [0.0, -1.0, 0.0], force: 22.0}
        ppm_z: {position: [1.0, 1.0, -1.3], direction: [0.0, 0.0, 1.0], force: 22.0}
        pmp_x: {position: [1.0, -1.0, 1.3], direction: [-1.0, 0.0, 0.0], force: 22.0}
        pmp_y: {position: [1.0, -1.0, 1.3], direction: [0.0, 1.0, 0.0], force: 22.0}
        pmp_z: {position: [1.0, -1.0, 1.3], direction: [0.0, 0.0, -1.0], force: 22.0}
        pmm_x: {position: [1.0, -1.0, -1.3], direction: [-1.0, 0.0, 0.0], force: 22.0}
        pmm_y: {position: [1.0, -1.0, -1.3], direction: [0.0, 1.0, 0.0], force: 22.0}
        pmm_z: {position: [1.0, -1.0, -1.3], direction: [0.0, 0.0, 1.0], force: 22.0}
        mpp_x: {position: [-1.0, 1.0, 1.3], direction: [1.0, 0.0, 0.0], force: 22.0}
        mpp_y: {position: [-1.0, 1.0, 1.3], direction: [0.0, -1.0, 0.0], force: 22.0}
        mpp_z: {position: [-1.0, 1.0, 1.3], direction: [0.0, 0.0, -1.0], force: 22.0}
        mpm_x: {position: [-1.0, 1.0, -1.3], direction: [1.0, 0.0, 0.0], force: 22.0}
        mpm_y: {position: [-1.0, 1.0, -1.3], direction: [0.0, -1.0, 0.0], force: 22.0}
        mpm_z: {position: [-1.0, 1.0, -1.3], direction: [0.0, 0.0, 1.0], force: 22.0}
        mmp_x: {position: [-1.0, -1.0, 1.3], direction: [1.0, 0.0, 0.0], force: 22.0}
        mmp_y: {position: [-1.0, -1.0, 1.3], direction: [0.0, 1.0, 0.0], force: 22.0}
        mmp_z: {position: [-1.0, -1.0, 1.3], direction: [0.0, 0.0, -1.0], force: 22.0}
        mmm_x: {position: [-1.0, -1.0, -1.3], direction: [1.0, 0.0, 0.0], force: 22.0}
        mmm_y: {position: [-1.0, -1.0, -1.3], direction: [0.0, 1.0, 0.0], force: 22.0}
        mmm_z: {position: [-1.0, -1.0, -1.3], direction: [0.0, 0.0, 1.0], force: 22.0}
    target:
      mass: 7800.0  # assumed: 8211 kg at launch, less the propellant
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
      marker_position: [-4.5, 0.0, -1.1]  # assumed: the vision model's origin is the grasp point
    camera:  # assumed: on the arm, 0.8 m behind the gripper
      position: [0.0, -0.95, 1.6]
      max_view_angle: 0.7
    rig:
      target_input: relative_pose
    guidance:
      input_timeout: 4.0  # a camera that is slow and late, and a few lost poses
      formation_wait: 30.0  # the noise at this range must be learnt before a dwell can be declared
      centre_uncertainty: 0.005  # assumed: 9 cm
    capture:
      position_tolerance: 0.02
      velocity_tolerance: 0.01  # assumed
      tilt_tolerance: 0.0873
      align_roll: true
      roll_tolerance: 0.0873
      dwell: 2.0  # assumed: the time for the jaws to close
      max_force: 200.0  # assumed
      max_torque: 176.0
    mission:
      detumble: true
    planner:
      max_duration: 400.0
    plant:
      balance_error: 0.02  # assumed
      centre_error: 0.1  # assumed
      target_mass_error: 0.3
      # All assumed: a stereo camera, as a gripper of 20 mm needs. It states no covariance.
      target_position_noise: 0.0005
      pose_range_noise: 0.001
      target_attitude_noise: 0.0087
      pose_period: 0.5
      pose_delay: 0.25
      pose_persistence: 10.0
      pose_flips: 0.05
      send_covariance: false
    initial:
      chaser_position: [-15.0, 42.0, 25.0]
      chaser_velocity: [0.021952, 0.03136, 0.01]
      target_angular_velocity: [-0.001403, 0.033317, 0.033317]
