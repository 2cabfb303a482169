"""A robot's real numbers, from its log. Start at `_calibrate.calibrate`."""
