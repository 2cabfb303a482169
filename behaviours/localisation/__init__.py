"""Working out where the robot is."""
