"""Searching the floor by coverage, with odometry and no map."""
