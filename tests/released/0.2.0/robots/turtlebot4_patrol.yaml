format: 1
description: A TurtleBot 4 with no pose device, whose simulated battery lasts only minutes.
extends: turtlebot4_lidar
backends:
  sim:
    devices:
      battery: {standing_time: 9 min, driving_time: 7 min, charging_time: 90 s}
