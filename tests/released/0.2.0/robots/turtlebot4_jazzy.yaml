format: 1
description: A real TurtleBot 4 on ROS 2 Jazzy, localised by AMCL.
extends: turtlebot4_humble
backends:
  ros2:
    devices:
      base: {command: {type: geometry_msgs/TwistStamped}}
