"""Simulated devices. Each module simulates the device kind of its name."""
