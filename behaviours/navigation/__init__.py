"""Getting about on a known map."""
