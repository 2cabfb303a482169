"""What only one shipped mission needs. Each plugs in by entry points, as a user's package does."""
