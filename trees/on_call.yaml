format: 1
description: Go where the operator calls, come home after it or on a cancel, and stop when off duty.
params:
  home: null
  stay: 3 s
tree:
  Sequence:
    - Parallel:
        name: On duty
        policy: one
        children:
          - WaitForEvent: {event: off_duty}
          - Repeat:
              child:
                Sequence:
                  - SetLed: {colour: green}
                  - WaitForEvent: {event: call, value: $goal, max_age: 5 min}  # calls queue
                  - Parallel:
                      name: Answer the call
                      policy: one
                      children:
                        - WaitForEvent: {event: cancel, max_age: 0}
                        - Sequence:
                            - SetLed: {colour: blue, flash: 2 Hz}
                            - Retry: {times: 2, child: {GoTo: {goal: $goal}}}
                  - SetLed: {colour: white}
                  - Wait: {name: Stay a moment, duration: $stay}
                  - Retry: {times: 2, child: {GoTo: {name: Go home, goal: $home}}}
    - Retry: {times: 2, child: {GoTo: {name: End at home, goal: $home}}}
    - SetLed: {on: false}
