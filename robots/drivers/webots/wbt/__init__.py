"""Writing a scenario as a Webots world, from base nodes alone, so that it downloads nothing."""
