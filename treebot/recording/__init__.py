"""MCAP recordings of runs, and ticking a tree again on what they hold."""
