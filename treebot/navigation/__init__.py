"""Steering a base along a path."""
