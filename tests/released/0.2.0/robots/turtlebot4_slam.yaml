format: 1
description: A TurtleBot 4 with no map and no pose device, which maps as it goes.
extends: turtlebot4_lidar
devices:
  map: {source: mapper}
