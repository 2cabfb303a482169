# yaml-language-server: $schema=schemas/profile.json
format: 1
description: A small round robot with three sonars.
world: room.yaml
period: 50 ms
body: {radius: 15 cm, height: 20 cm, mass: 3 kg}
limits: {speed: 0.3, turn_rate: 90 deg/s}
navigation: {collision_check: all}  # no leaf drives into what the sensors show
devices:
  base: {wheel_radius: 35 mm, track: 22 cm}
  sonar:
    kind: ranges
    technology: sonar
    max_range: 3
    height: 15 cm
    cone: 15 deg
    beams: [[0.13, 0.05, 25 deg], [0.14, 0, 0], [0.13, -0.05, -25 deg]]
backends:
  ros2:
    devices:
      base: {}
      sonar: {}
