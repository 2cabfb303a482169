format: 1
description: Any robot with a map, a pose and range sensors makes its rounds; choose one with --robot.
world: office
robots:
  robot: {profile: turtlebot4, tree: rounds}
time_limit: 300 s
goal:
  reach: {via: [door, window], place: home, within: 0.3}
