# These figures have not been checked against ROBOTIS's URDF. For a real one, use `treebot import`.
format: 1
description: ROBOTIS TurtleBot3 Waffle Pi, with its camera and a known map.
extends: turtlebot3
body: {length: 281 mm, width: 306 mm, centre: -64 mm, height: 141 mm, mass: 1.8 kg}
limits: {speed: 0.26, turn_rate: 1.82}
devices:
  base: {track: 287 mm}
  lidar: {mount: [-64 mm, 0, 0], height: 132 mm}
  camera: {width: 320, height: 240, fov: 62.2 deg, at: [76 mm, 0, 103 mm]}
  battery: {}
backends:
  ros2:
    devices:
      camera: {topic: camera/image_raw}
      battery: {}
