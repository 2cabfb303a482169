"""Talking to other robots."""
