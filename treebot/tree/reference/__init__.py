"""Describing nodes, devices and whole trees to people."""
