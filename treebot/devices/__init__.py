"""What a leaf sees of a robot. Each module defines the device kind of its name."""
