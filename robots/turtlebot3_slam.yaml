format: 1
description: A TurtleBot3 Burger with no map and no pose device, which maps as it goes.
extends: turtlebot3
devices:
  pose: null
  map: {source: mapper}
