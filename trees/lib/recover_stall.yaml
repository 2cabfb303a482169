format: 1
description: If a wheel stalls, pull clear and turn aside, then SUCCESS. Otherwise FAILURE at once.
params: {distance: 0.25, speed: 0.12, rate: 20 deg/s}
tree:
  Sequence:
    - Stalled: {wheels: either}
    - FailureIsSuccess:
        child:
          Selector:
            name: Pull clear
            memory: true
            children:
              - Timeout: {duration: 4 s, child: {Drive: {distance: -$distance, speed: $speed}}}
              - Timeout: {duration: 4 s, child: {Drive: {distance: $distance, speed: $speed}}}
    - Random: {low: -1, high: 1, value: $side}
    - FailureIsSuccess:
        - Turn: {angle: "$side + (0.5 if $side > 0 else -0.5)", rate: $rate, tolerance: 3 deg}
    - Wait: {duration: 0.3 s}
