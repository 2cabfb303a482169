"""The shipped missions."""
