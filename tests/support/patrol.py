"""A short run of an e-puck towards a wall, for tests of recording and of the page."""

TREE = """
format: 1
params: {clearance: 40 mm}
tree:
  Selector:
    name: Stay safe
    children:
      - Sequence:
          - ObstacleAhead: {within: $clearance, bearing: $bearing}
          - SetLed: {on: true}
      - Drive: {distance: 1, speed: 0.1}
"""
ON_EPUCK = ("--robot", "epuck", "--start", "0.35,0.4,0")
"""Facing the arena's east wall, from 12 cm."""
