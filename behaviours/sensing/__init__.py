"""Conditions on simple sensors."""
