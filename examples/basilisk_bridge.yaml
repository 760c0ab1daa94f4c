# Two small craft in orbit, for basilisk_bridge.py. The mass, the inertia and the twelve thrusters
# are those of the examples in github.com/DISCOWER/bsk-ros2-bridge. All else is assumed.
/**:
  ros__parameters:
    name: Through the Basilisk bridge
    chaser:
      mass: 17.8
      inertia: [0.315, 0.315, 0.315]
      max_speed: 0.3
      max_range: 20.0
      max_slew_rate: 0.4
      boresight: [1.0, 0.0, 0.0]
      capture_point: [0.3, 0.0, 0.0]
      parts:
        body:
          box: [0.34, 0.34, 0.34]
      pulse_period: 0.1
      min_on_time: 0.004
      thrusters:
        t01: {position: [0.0, 0.0, 0.17], direction: [1.0, 0.0, 0.0], force: 1.5}
        t02: {position: [0.0, 0.0, 0.17], direction: [-1.0, 0.0, 0.0], force: 1.5}
        t03: {position: [0.0, 0.0, -0.17], direction: [1.0, 0.0, 0.0], force: 1.5}
        t04: {position: [0.0, 0.0, -0.17], direction: [-1.0, 0.0, 0.0], force: 1.5}
        t05: {position: [0.17, 0.0, 0.0], direction: [0.0, 1.0, 0.0], force: 1.5}
        t06: {position: [0.17, 0.0, 0.0], direction: [0.0, -1.0, 0.0], force: 1.5}
        t07: {position: [-0.17, 0.0, 0.0], direction: [0.0, 1.0, 0.0], force: 1.5}
        t08: {position: [-0.17, 0.0, 0.0], direction: [0.0, -1.0, 0.0], force: 1.5}
        t09: {position: [0.0, 0.17, 0.0], direction: [0.0, 0.0, 1.0], force: 1.5}
        t10: {position: [0.0, 0.17, 0.0], direction: [0.0, 0.0, -1.0], force: 1.5}
        t11: {position: [0.0, -0.17, 0.0], direction: [0.0, 0.0, 1.0], force: 1.5}
        t12: {position: [0.0, -0.17, 0.0], direction: [0.0, 0.0, -1.0], force: 1.5}
    target:
      inertia: [0.3, 0.4, 0.5]
      capture_point: [0.3, 0.0, 0.0]
      capture_axis: [1.0, 0.0, 0.0]
      parts:
        body:
          box: [0.34, 0.5, 0.34]
    capture:
      position_tolerance: 0.05
      velocity_tolerance: 0.015
      corridor_duration: 2.0
    planner:
      max_duration: 60.0
    guidance:
      max_survey: 20.0
    initial:
      chaser_position: [-2.0, 1.0, 0.5]
      chaser_velocity: [0.0, 0.0, 0.0]
      target_angular_velocity: [0.03, 0.05, -0.06]
