"""Ways to vary a world by seed. Each module defines the layout of its name."""
