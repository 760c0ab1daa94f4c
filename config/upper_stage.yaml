# A spent upper stage in a flat spin of 4 °/s, captured by its payload adapter with the default
# chaser, whose inertia is so small that turning is all but free.
# It is no particular stage: every figure is assumed.
/**:
  ros__parameters:
    name: Upper stage in a flat spin
    target:
      inertia: [28000.0, 28400.0, 6500.0]
      capture_point: [0.0, 0.0, 5.3]
      capture_axis: [0.0, 0.0, 1.0]
      parts:
        tank:
          cylinder: [1.5, 7.0]
          position: [0.0, 0.0, 0.7]
        adapter:
          cylinder: [0.6, 0.8]
          position: [0.0, 0.0, 4.6]
        engine:
          cylinder: [0.7, 2.0]
          position: [0.0, 0.0, -3.8]
    initial:
      target_angular_velocity: [0.0, 0.069813, 0.002]
