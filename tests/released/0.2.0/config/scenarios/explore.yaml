format: 1
description: A TurtleBot 4 with no map and no pose device maps a building, and then works in it.
world: building
robots:
  turtlebot4: {profile: turtlebot4_slam, tree: explore}
time_limit: 3600 s
goal:
  map_building: {coverage: 95%, within: 0.3}
