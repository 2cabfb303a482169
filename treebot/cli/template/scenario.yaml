# yaml-language-server: $schema=schemas/scenario.json
format: 1
description: The rover stops by the far wall without touching it.
world: room.yaml
robots:
  rover: {profile: rover.yaml, tree: tree.yaml}
leaves: [leaves.py]
time_limit: 90 s
goal:
  reach: {place: wall, within: 0.4}
