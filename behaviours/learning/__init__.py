"""Routes learnt by reinforcement."""
