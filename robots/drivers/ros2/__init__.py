"""The `ros2` back end, the bridge and the watchers. Nothing outside this package imports rclpy."""
