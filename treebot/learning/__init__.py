"""Tabular Q-learning on a grid."""
