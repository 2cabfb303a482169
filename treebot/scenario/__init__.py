"""Scenarios: loading one with all that it names, and checking it as a mission."""
