format: 1
description: A real TurtleBot 4 on ROS 2 Humble, localised by AMCL.
extends: turtlebot4
devices:
  camera: {width: 250, height: 250, fov: 42 deg}  # the OAK-D's preview; check camera_info
  lifted: {timeout: 3 s}
backends:
  ros2:
    devices:
      # Where the Create 3 republisher runs, it must be told to relay this topic.
      lifted: {topic: kidnap_status, type: irobot_create_msgs/KidnapStatus, field: is_kidnapped}
