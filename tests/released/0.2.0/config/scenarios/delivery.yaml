format: 1
description: The courier maps the town, then delivers each parcel that the crane loads.
world: town
robots:
  courier: {profile: pioneer3at, tree: courier}
  crane: {profile: crane, tree: crane}
time_limit: 900 s
intended_contacts: [parcel_*]
goal:
  map_town: {}
  deliver_parcels: {}
