"""Touch every box, and tell the light ones."""
