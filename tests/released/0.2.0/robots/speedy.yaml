format: 1
description: A Pioneer 1 with seven sonars and a camera that looks at the floor ahead.
world: lab
period: 100 ms
body: {length: 0.5, width: 0.4, height: 0.22, centre: -0.1, clearance: 45 mm, mass: 9, colour: red}
limits:
  {speed: 0.4, turn_rate: 100 deg/s, acceleration: 0.3, deceleration: 0.6, turn_acceleration: 1.74}
devices:
  base: {wheel_radius: 50 mm, track: 0.3}
  sonar:
    kind: ranges
    technology: sonar
    max_range: 4
    height: 0.18
    cone: 16 deg
    beams:
      - [100 mm, 100 mm, 90 deg]
      - [120 mm, 80 mm, 30 deg]
      - [130 mm, 40 mm, 15 deg]
      - [130 mm, 0, 0]
      - [130 mm, -40 mm, -15 deg]
      - [120 mm, -80 mm, -30 deg]
      - [100 mm, -100 mm, -90 deg]
  # On a mast at the nose. It sees the floor from 0.4 to 1.4 m ahead of that.
  camera: {width: 320, height: 240, fov: 40 deg, at: [0.15, 0, 0.45], pitch: 33.1 deg}
  vision_server: {}
  battery: {kind: number}  # volts
  power: {kind: battery, empty_voltage: 11.5, full_voltage: 12.7}  # lead-acid, at rest
  ros: {}
backends:
  sim:
    devices:
      battery: {follows: voltage}
  ros2:
    devices:
      base: {stall: [stall/left, stall/right]}
      sonar: {}
      camera: {}
  pioneer:
    port: /dev/ttyUSB0
    devices:
      base: {}
      sonar: {}
      battery: {}
      power: {}
      camera: {driver: opencv, source: 0}
  webots:  # for a world from `treebot export`
    devices:
      base: {left: [left wheel motor], right: [right wheel motor]}
      sonar: {sensors: [so0, so1, so2, so3, so4, so5, so6]}
      camera: {}
