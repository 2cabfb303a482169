format: 1
description: A TurtleBot 4 with no pose device, which localises itself by its lidar.
extends: turtlebot4
devices:
  pose: null
