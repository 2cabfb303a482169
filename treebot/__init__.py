"""A behaviour-tree robot runtime."""
