format: 1
description: A TurtleBot3 Waffle Pi with no map and no pose device, which maps as it goes.
extends: turtlebot3_waffle
devices:
  pose: null
  map: {source: mapper}
