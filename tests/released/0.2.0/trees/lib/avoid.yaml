format: 1
description: Curve away from anything close ahead until clear, then SUCCESS. Otherwise FAILURE at once.
params:
  within: 0.4
  speed: 0.06
  rate: 20 deg/s
  further: 15 deg     # how far to go on turning once clear
tree:
  Sequence:
    - ObstacleAhead: {within: $within}
    - ObstacleAhead: {name: Which side, within: $within, half_width: 90 deg, bearing: $bearing}
    - Set: {key: away, value: "-$rate if $bearing > 0 else $rate"}
    - Selector:
        name: Curve away
        children:
          - Inverter: [ObstacleAhead: {within: $within}]
          - Move: {speed: $speed, turn_rate: $away}
    - Move: {speed: $speed, turn_rate: $away, duration: $further / $rate}
