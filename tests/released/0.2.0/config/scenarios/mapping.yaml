format: 1
description: The courier maps the town, and finds the house of each colour.
world: town
robots:
  courier: {profile: pioneer3at, tree: mapping}
time_limit: 900 s
goal:
  map_town: {}
