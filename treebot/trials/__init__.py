"""Many seeded runs of one scenario."""
