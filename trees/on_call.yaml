format: 1
description: Go where the operator calls, come home after it or on a cancel, and stop when off duty.
evidence: That of GoTo, for each call and for home.
params:
  home: null
  stay: 3 s
  deadline: 75 s  # a call that takes longer fails the job
  by_odometry: false  # whether dead reckoning will do, though it drifts
tree:
  Sequence:
    - RequireScannerOrBumper
    - Parallel:
        name: On duty
        policy: one
        children:
          - WaitForEvent: {event: off_duty}
          - Sequence:
              - SetLed: {colour: green}
              - WaitForEvent: {event: call, value: $goal}
              - Repeat:
                  - Sequence:
                      - SetLed: {colour: blue, flash: 2 Hz}
                      - Parallel:
                          name: Answer the call
                          policy: one
                          children:
                            - WaitForEvent: {event: cancel, max_age: 0}
                            - Timeout: {duration: $deadline, reason: the call to $goal was not answered in time,
                                        child: {Subtree: {file: lib/navigate.yaml, goal: $goal}}}
                      - SetLed: {colour: green}
                      - Wait: {name: Stay a moment, duration: $stay}
                      - Parallel:
                          name: Go home, until the next call
                          policy: first
                          children:
                            - WaitForEvent: {event: call, value: $goal, max_age: 5 min}
                            - Subtree: {file: lib/navigate.yaml, goal: $home}
    - Retry: {times: 2, child: {GoTo: {name: End at home, goal: $home, by_odometry: $by_odometry}}}
    - SetLed: {on: false}
