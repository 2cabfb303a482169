# A typical home-built robot. Its sizes and encoders are those of joshnewans/articubot_one.
format: 1
description: Articubot One, with an Arduino that runs ROSArduinoBridge.
world: office
body: {length: 335 mm, width: 323 mm, centre: -58.5 mm, height: 161 mm, mass: 1.1 kg, colour: orange}
limits:  # its wheels are held to 10 rad/s; the accelerations are guesses, until it is calibrated
  {speed: 0.3, turn_rate: 1.5, acceleration: 1, turn_acceleration: 6}
devices:
  base: {wheel_radius: 33 mm, track: 297 mm, max_wheel_speed: 10}
  lidar:
    kind: ranges
    technology: lidar
    mount: [-104 mm, 0, 0]
    height: 235 mm
    min_range: 0.3
    max_range: 12
  map: {}
backends:
  arduino:  # the lidar has a port of its own, and needs a `driver`
    port: auto
    devices:
      base: {ticks_per_turn: 3436}
