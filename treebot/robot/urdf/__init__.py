"""Making a profile from a robot's URDF or xacro, with no ROS."""
