format: 1
description: If a wheel stalls, pull clear and turn aside, then SUCCESS. Otherwise FAILURE at once.
params: {speed: 0.12, rate: 20 deg/s}
tree:
  Sequence:
    - Stalled: {wheels: either}
    # Chance keeps a robot in a corner from making the same mistake for ever.
    - Random: {low: 0.25, high: 0.8, value: $distance}
    - Random: {low: -1.5, high: 1.5, value: $side}
    - FailureIsSuccess:
        name: Pull clear
        child:
          Selector:
            memory: true
            children:
              - Timeout:
                  duration: 10 s
                  child: {Drive: {distance: -$distance, speed: $speed, tolerance: 5 cm}}
              - Timeout:
                  duration: 5 s
                  child: {Drive: {distance: 0.25, speed: $speed, tolerance: 5 cm}}
    - Selector:
        name: Turn aside
        memory: true
        children:
          - Turn: {angle: "$side + (1 if $side > 0 else -1)", rate: $rate, tolerance: 10 deg}
          - Selector:
              name: No room to turn, so edge away
              children:
                - ObstacleAhead: {within: 0.25, half_width: 5 deg}
                - Move: {speed: $speed, turn_rate: $side / 15, duration: 6 s}
    - Wait: {duration: 0.3 s}
