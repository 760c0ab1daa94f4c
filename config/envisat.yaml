# Envisat, tumbling at 2.7 °/s, captured by its launch ring with the default chaser,
# whose inertia is so small that turning is all but free: servicer.yaml has a realistic one.
# The inertia and the direction of the spin are those that MIT and DLR studied for TumbleDock
# (github.com/albee/trace). Every dimension is assumed. The array overhangs the ring, so one
# hull round the whole craft would bury it.
/**:
  ros__parameters:
    name: Envisat at 2.7 deg/s
    orbit:
      semi_major_axis: 7145000.0  # assumed
    chaser:
      max_range: 200.0
    target:
      inertia: [17023.3, 397.1, -2171.4, 397.1, 124825.7, 344.2, -2171.4, 344.2, 129112.2]
      capture_point: [-4.5, 0.0, 0.0]  # assumed
      capture_axis: [-1.0, 0.0, 0.0]
      roll_reference: [0.0, 1.0, 0.0]  # the chaser's long side lies parallel to the array
      parts:
        bus:
          box: [10.0, 3.0, 3.0]  # assumed
          position: [0.8, 0.0, 0.0]  # assumed
        boom:
          box: [0.3, 0.3, 3.5]  # assumed
          position: [-3.5, 0.0, 3.25]  # assumed
        array:
          box: [14.0, 5.0, 0.2]  # assumed
          position: [-10.5, 0.0, 5.0]  # assumed
    planner:
      max_duration: 400.0
    initial:
      chaser_position: [-15.0, 42.0, 25.0]
      chaser_velocity: [0.021952, 0.03136, 0.01]
      target_angular_velocity: [-0.001403, 0.033317, 0.033317]
