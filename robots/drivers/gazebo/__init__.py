"""The `gazebo` back end: a server of our own, stepped in lock-step."""
