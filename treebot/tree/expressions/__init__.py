"""What a port may be given: literals, keys, and expressions over keys."""
