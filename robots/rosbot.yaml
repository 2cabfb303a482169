# The wheels, limits and camera mount are those of Husarion's rosbot_ros. The lidar's is estimated.
format: 1
description: Husarion ROSbot 2R, with its lidar, its camera and a known map.
world: office
body: {length: 200 mm, width: 235 mm, height: 220 mm, clearance: 22 mm, mass: 2.84 kg}
limits: {speed: 0.9, turn_rate: 3, acceleration: 1, turn_acceleration: 4}
devices:
  # It skids to turn, and so turns less than its wheels say: steer by the gyro.
  base: {wheel_radius: 42.5 mm, track: 192 mm, wheelbase: 106 mm}
  gyro: {}
  lidar:  # an RPLIDAR A2
    kind: ranges
    technology: lidar
    mount: [20 mm, 0, 180 deg]
    height: 135 mm
    min_range: 0.2
    max_range: 12
  camera: {width: 320, height: 240, fov: 60 deg, at: [-14 mm, 0, 168 mm]}  # an Orbbec Astra
  pose: {}  # simulated; on the real robot, localised from the lidar and the map
  map: {}
  battery: {}
backends:
  sim:
    devices:
      lidar: {rate: 10 Hz}
