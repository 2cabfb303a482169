"""Writing a recording as a ROS 2 bag."""
