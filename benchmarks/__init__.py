"""Measurements. `make bench` runs those of speed; docs/benchmarks.md holds the figures."""
