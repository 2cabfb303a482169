format: 1
description: A Pioneer 3-AT without bumpers, fitted with a gyro, rangers, camera, radio and tray.
world: town
period: 100 ms
body: {length: 508 mm, width: 497 mm, height: 277 mm, clearance: 60 mm, mass: 20, colour: red}
limits:
  {speed: 0.7, turn_rate: 140 deg/s, acceleration: 0.3, deceleration: 0.6, turn_acceleration: 1.74}
devices:
  # It skids to turn, and so turns less than its wheels say: steer by the gyro.
  base: {wheel_radius: 0.11, track: 0.394, wheelbase: 0.266, max_wheel_speed: 6.4}
  gyro: {}
  sonar:
    kind: ranges
    technology: sonar
    max_range: 5
    height: 0.247
    cone: 16 deg
    beams:
      - [147 mm, 136 mm, 90 deg]
      - [193 mm, 119 mm, 50 deg]
      - [227 mm, 79 mm, 30 deg]
      - [245 mm, 27 mm, 10 deg]
      - [245 mm, -27 mm, -10 deg]
      - [227 mm, -79 mm, -30 deg]
      - [193 mm, -119 mm, -50 deg]
      - [147 mm, -136 mm, -90 deg]
      - [-144 mm, -136 mm, -90 deg]
      - [-189 mm, -119 mm, -130 deg]
      - [-223 mm, -79 mm, -150 deg]
      - [-241 mm, -27 mm, -170 deg]
      - [-241 mm, 27 mm, 170 deg]
      - [-223 mm, 79 mm, 150 deg]
      - [-189 mm, 119 mm, 130 deg]
      - [-144 mm, 136 mm, 90 deg]
  distance:  # single-beam lasers: front, left, back, right
    kind: ranges
    technology: lidar
    max_range: 12
    height: 0.26
    beams: [[0.2, 0, 0], [0, 0.15, 90 deg], [-0.2, 0, 180 deg], [0, -0.15, -90 deg]]
  low:  # front and left, for walls that the others look over
    kind: ranges
    technology: infrared
    max_range: 1.5
    height: 0.14
    beams: [[0.25, 0, 0], [0, 0.19, 90 deg]]
  camera: {width: 160, height: 120, fov: 60 deg, at: [0.26, 0, 0.22]}
  radio: {}
  battery: {kind: number}  # volts
  power: {kind: battery, empty_voltage: 11.5, full_voltage: 12.7}  # lead-acid, at rest
  rfid: {height: 2.05, frequency: 865.7 MHz, gain: 3, max_range: 15}
  map: {}
  pose: {}
  tray:  # hinged at the front edge, and open there
    kind: joint
    type: revolute
    at: [0.254, 0, 0.29]
    axis: [0, 1, 0]
    range: [0, 60 deg]
    speed: 60 deg/s
    effort: 15
    parts:
      - {name: tray, size: [0.4, 0.36, 0.02], at: [-0.2, 0, 0], mass: 0.4, friction: 0.4}
      - {name: tray, size: [0.01, 0.36, 0.02], at: [-0.395, 0, 0.02]}
      - {name: tray, size: [0.4, 0.01, 0.02], at: [-0.2, 0.175, 0.02]}
      - {name: tray, size: [0.4, 0.01, 0.02], at: [-0.2, -0.175, 0.02]}
backends:
  sim:
    devices:
      battery: {follows: voltage}
  pioneer:
    port: /dev/ttyUSB0
    devices: {base: {}, sonar: {}, battery: {}, power: {}}
  webots:  # all but the base and the sonar go in the Pioneer3at's extensionSlot
    devices:
      base:
        left: [front left wheel, back left wheel]
        right: [front right wheel, back right wheel]
      gyro: {}
      sonar:
        sensors: [so0, so1, so2, so3, so4, so5, so6, so7,
                  so8, so9, so10, so11, so12, so13, so14, so15]
      distance: {sensors: [distance0, distance1, distance2, distance3]}
      low: {sensors: [low0, low1]}
      camera: {}
      radio: {}
      tray: {motor: tray}
  ros2:
    devices: {base: {}, gyro: {}, sonar: {}, distance: {}, low: {}, camera: {}, radio: {}, tray: {}}
