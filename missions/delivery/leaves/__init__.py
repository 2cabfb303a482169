"""Mapping a town of square cells, and finding the way about it."""
