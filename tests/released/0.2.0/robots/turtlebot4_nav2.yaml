format: 1
description: A real TurtleBot 4 on ROS 2 Jazzy, whose GoTo sends goals to Nav2.
extends: turtlebot4_jazzy
devices:
  navigator: {}
backends:
  ros2:
    devices:
      navigator: {action: navigate_to_pose}
