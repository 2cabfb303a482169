"""Pure functions of an image."""
