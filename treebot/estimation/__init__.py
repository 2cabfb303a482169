"""Filters and position fixes, as pure algorithms."""
