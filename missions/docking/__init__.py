"""Find a mark on the floor, follow the tape from it, and dock."""
