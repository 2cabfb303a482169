format: 1
description: Go round the stations for ever, and break off to recharge when the battery is low.
params:
  stations: []
  before_charger: null  # a pose under a metre from it, facing its marker
  low: 30%              # enough for the longest way back, and for several tries at docking
  full: 95%
tree:
  Interrupt:
    by:
      Sequence:
        name: Recharge
        children:
          - ReadBattery: {charge: $charge}
          - Check: {name: Battery low, that: $charge < $low}
          - SetLed: {colour: orange, flash: 1 Hz}
          - Subtree: {name: Go to the charger, file: lib/navigate.yaml, goal: $before_charger}
          - Subtree: {file: lib/dock_by_marker.yaml, marker: 0}
          - WaitUntilCharged: {level: $full}
    child:
      Sequence:
        name: Patrol
        children:
          - RequireScannerOrBumper
          - Undock
          - SetLed: {colour: green}
          - Repeat:
              child:
                ForEach:
                  items: $stations
                  item: station
                  resume: true  # after a recharge, at the station that it was going to
                  child:
                    FailureIsSuccess:  # one that is out of reach waits for the next round
                      - Sequence:
                          - Subtree: {file: lib/navigate.yaml, goal: $station, tolerance: 10 cm}
                          - Wait: {name: Stay a moment, duration: 2 s}
