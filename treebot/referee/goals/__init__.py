"""What a scenario can ask for. Each module defines the goal of its name."""
