format: 1
description: Back away from what holds the robot, and turn aside.
evidence: None. It only tries, so test again whether the robot is held.
params:
  speed: 0.12
  rate: 20 deg/s
  furthest: 3.2 * $profile.body.half_length  # the most that it backs
tree:
  Sequence:
    # Chance keeps a robot in a corner from making the same mistake for ever.
    - Random: {low: $furthest / 3.2, high: $furthest, value: $distance}
    - Random: {low: -1.5, high: 1.5, value: $side}
    - FailureIsSuccess:
        name: Pull clear
        child:
          Selector:
            memory: true
            children:
              - Timeout:
                  duration: 10 s
                  child:
                    Drive:
                      distance: -min($distance, $profile.limits.reverse_distance or $distance)
                      speed: $speed
                      tolerance: 5 cm
              - Timeout:
                  duration: 5 s
                  child: {Drive: {distance: $profile.body.half_length, speed: $speed, tolerance: 5 cm}}
    - Selector:
        name: Turn aside
        memory: true
        children:
          - Turn: {angle: "$side + sign($side)", rate: $rate, tolerance: 10 deg}
          - Repeat:
              name: No room, so turn by shunting to and fro
              times: 3
              child:
                ForEach:
                  items: [-0.5, 0.5]
                  item: way
                  child:
                    Sequence:
                      - Wait: {duration: 0.3 s}
                      - Selector:
                          - Stalled
                          - Move:
                              speed: $way * $speed
                              turn_rate: sign($side) * $rate / 2
                              duration: 4 s
    - Wait: {duration: 0.3 s}
