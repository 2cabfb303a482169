"""Robots' logs as a stream of scans with odometry. Start at `opening.open_log`."""
