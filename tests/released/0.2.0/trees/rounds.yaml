format: 1
description: Call at each station in turn, come home, and report any that was out of reach.
params:
  stations: []
  home: [0, 0]
  missed: []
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
                  - GoTo: {goal: $station}
                  - Wait: {name: Stay a moment, duration: 1 s}
              - Set: {name: Note the miss, key: missed, value: "$missed + [$station]"}
    - GoTo: {name: Go home, goal: $home}
    - Check: {that: not $missed, reason: could not reach $missed}
