"""Each module puts the device kind of its name on ROS topics."""
