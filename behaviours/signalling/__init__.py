"""Lights, and an operator's buttons and commands."""
