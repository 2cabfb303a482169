format: 1
extends: roads
description: The roads mission with codes 18 cm wide, which the robot must go up to before it can read.
world: roads_a4
robots:
  turtlebot4: {params: {sign_size: 18 cm}}
