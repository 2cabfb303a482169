"""Finding things with a camera."""
