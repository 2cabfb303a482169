format: 1
extends: roads
description: The roads mission with no pose device, so the robot must find itself by its lidar.
robots:
  turtlebot4: {profile: turtlebot4_lidar}
