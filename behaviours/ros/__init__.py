"""Leaves that reach any ROS 2 topic, service or action."""
