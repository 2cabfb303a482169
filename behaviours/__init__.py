"""Reusable leaves, a folder a skill."""
