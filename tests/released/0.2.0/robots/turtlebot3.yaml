# From `treebot import turtlebot3_burger.urdf`, with its guesses replaced by the maker's figures.
format: 1
description: ROBOTIS TurtleBot3 Burger, with a known map.
world: office
body: {length: 140 mm, width: 178 mm, centre: -32 mm, height: 191 mm, mass: 1 kg, colour: black}
limits:  # the maker gives no accelerations, so those are cautious guesses
  {speed: 0.22, turn_rate: 2.84, acceleration: 0.5, turn_acceleration: 3}
devices:
  base: {wheel_radius: 33 mm, track: 160 mm}
  lidar:  # an LDS-01
    kind: ranges
    technology: lidar
    mount: [-32 mm, 0, 0]
    height: 182 mm
    min_range: 0.12
    max_range: 3.5
  gyro: {}
  pose: {}  # simulated; on the real robot, localised from the lidar and the map
  map: {}
  ros: {}
backends:
  sim:
    devices:
      lidar: {rate: 5 Hz}
  ros2:
    devices:
      base: {}  # on Jazzy: {command: {type: geometry_msgs/TwistStamped}}
      lidar: {topic: scan}
      gyro: {topic: imu}
