"""Devices for the bench. Each module fakes the device kind of its name."""
