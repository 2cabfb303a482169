format: 1
description: Call at each station in turn, come home, and report any that was out of reach.
evidence: That of GoTo, at each station and at home.
params:
  stations: []        # the places to call at, in order
  home: [0, 0]        # where to end
  missed: []          # gathers the stations that it could not reach
  by_odometry: false  # whether dead reckoning will do, though it drifts over a round
tree:
  Sequence:
    - ForEach:
        items: $stations
        item: station
        child:
          Selector:
            memory: true
            children:
              - Sequence:
                  - GoTo: {goal: $station, by_odometry: $by_odometry}
                  - Wait: {name: Stay a moment, duration: 1 s}
              - Set: {name: Note the miss, key: missed, value: "$missed + [$station]"}
    - GoTo: {name: Go home, goal: $home, by_odometry: $by_odometry}
    - Check: {that: not $missed, reason: could not reach $missed}
