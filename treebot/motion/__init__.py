"""The motion layer that the driving leaves share."""
