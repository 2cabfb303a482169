format: 1
description: Look from each viewpoint in turn for a block of a colour, and stay where it is seen.
params:
  viewpoints: []  # each is [x, y, yaw]
  colour: red
tree:
  Sequence:
    - SetLed: {colour: white, flash: 1 Hz}
    - Retry:
        times: 2  # someone may have been in the way
        child:
          ForAny:
            items: $viewpoints
            item: viewpoint
            child:
              Sequence:
                - GoTo: {goal: $viewpoint, may_stop_short: true}
                - Timeout:
                    duration: 2 s
                    reason: no $colour block is in view
                    child:
                      Until:
                        - FindMark: {colour: $colour, every: 200 ms}
    - Set: {key: found_from, value: $viewpoint}
    - SetLed: {colour: $colour}
    - Log: {message: the $colour block is in view from $found_from}
