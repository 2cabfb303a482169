"""Going on to a charging dock, and off it."""
