format: 1
description: Drive to and fro and spin, for `treebot calibrate`. It never reverses.
evidence: None. It claims only that the pattern was commanded; `treebot calibrate` judges the log.
params:
  length: 1 m  # of the line ahead that it drives along
  rounds: 2
  speed: "min(0.4, $profile.limits.speed)"
  turn_rate: "min(1.0, $profile.limits.turn_rate)"
tree:
  Parallel:
    policy: one
    children:
      - ReadSensors
      - ProtectiveStop:
          gap: 10 cm
          timeout: 1 s
          child:
            Sequence:
              - Wait: {name: Show the lidar's noise and the gyro's bias, duration: 6 s}
              - Repeat:
                  times: $rounds
                  child:
                    ForEach:  # each way in turn, so that a wrong track does not lead it astray
                      items: [1, -1]
                      item: $side
                      child:
                        Sequence:
                          - Move: {name: Out, speed: $speed, duration: $length / $speed}
                          - Wait: {duration: 1.5 s}
                          - Move: {turn_rate: $side * $turn_rate, duration: pi / $turn_rate}
                          - Wait: {duration: 1.5 s}
                          - Move: {name: Back, speed: 0.6 * $speed, duration: $length / (0.6 * $speed)}
                          - Wait: {duration: 1.5 s}
                          - Move: {turn_rate: -$side * $turn_rate, duration: pi / $turn_rate}
                          - Wait: {duration: 1.5 s}
                          - Move: {name: Spin, turn_rate: 0.6 * $turn_rate, duration: 2 * pi / (0.6 * $turn_rate)}
                          - Wait: {duration: 1.5 s}
                          - Move: {name: Spin back, turn_rate: -$turn_rate, duration: 2 * pi / $turn_rate}
                          - Wait: {duration: 1.5 s}
