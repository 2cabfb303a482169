"""A robot maps a building that it does not know."""
