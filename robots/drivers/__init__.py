"""Back ends and drivers. Only these import a simulator, ROS or a serial library."""
