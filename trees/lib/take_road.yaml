format: 1
description: Drive to the stop point that a command leads to, and then take it as done.
params:
  {command: null, junction: null, heading: null, checkpoint: null, stop_point: null, centre: null, reach: null}
outputs: [command, junction, heading, checkpoint, stop_point, centre, reach]
tree:
  Sequence:
    - NextJunction:
        junction: $junction
        heading: $heading
        command: $command
        next_junction: $next_junction
        next_heading: $next_heading
        stop_point: $stop_point
        centre: $centre
        reach: $reach
    - Log: {message: $command from $junction heading $heading}
    - GoTo: {goal: $stop_point, max_detour: 4 m, may_stop_short: true}  # not by another road
    - Set: {key: junction, value: $next_junction}
    - Set: {key: heading, value: $next_heading}
    - Set: {key: checkpoint, value: $stop_point}
    - Set: {key: command, value: null}
