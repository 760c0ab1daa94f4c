# A 6U CubeSat with wheels and eight cold-gas valves, for docs/studies.md. Every figure is assumed.
orbit: {semi_major_axis: 6878137}
chaser:
  mass: 12
  inertia: [0.185, 0.144, 0.061]
  capture_point: [0, 0, 0.25]
  parts:
    bus: {box: [0.1, 0.226, 0.366]}
  wheels: true
  max_torque: 0.004
  max_slew_rate: 0.1
  max_speed: 0.2
  specific_impulse: 40
  pulse_period: 0.5
  min_on_time: 0.01
  thrusters:
    a: {position: [0.05, 0.11, 0.05], direction: [-1, -1, -1], force: 0.025}
    b: {position: [-0.05, 0.11, 0.05], direction: [1, -1, -1], force: 0.025}
    c: {position: [0.05, -0.11, 0.05], direction: [-1, 1, -1], force: 0.025}
    d: {position: [-0.05, -0.11, 0.05], direction: [1, 1, -1], force: 0.025}
    e: {position: [0.05, 0.11, -0.05], direction: [-1, -1, 1], force: 0.025}
    f: {position: [-0.05, 0.11, -0.05], direction: [1, -1, 1], force: 0.025}
    g: {position: [0.05, -0.11, -0.05], direction: [-1, 1, 1], force: 0.025}
    h: {position: [-0.05, -0.11, -0.05], direction: [1, 1, 1], force: 0.025}
target:
  inertia: [0.35, 0.33, 0.2]
  capture_point: [0, 0, 0.22]
  parts:
    bus: {box: [0.226, 0.226, 0.34]}
capture: {position_tolerance: 0.03, velocity_tolerance: 0.01}
guidance: {command_rate: 10}
attitude: {command_rate: 10}
plant: {errors: rough, step: 0.1, chaser_position_noise: 0.005}
initial:
  chaser_position: [0, -10, 0]
  chaser_velocity: [0, 0, 0]
  target_angular_velocity: [0.02, 0.01, 0.015]
