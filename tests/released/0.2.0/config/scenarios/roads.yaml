format: 1
description: Follow QR road signs from junction to junction, past boxes and a person.
world: roads
robots:
  turtlebot4: {tree: roads}
time_limit: 900
goal:
  signs: {}
