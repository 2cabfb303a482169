"""Devices in Webots. Each module drives the device kind of its name."""
