"""Testing leaves and trees with fake devices and a manual clock: no simulator, and no ROS."""
