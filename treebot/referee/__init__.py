"""Judging a run from the simulator's ground truth, which no leaf can see."""
