"""Mapping a building that the robot does not know."""
