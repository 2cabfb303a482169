format: 1
description: Drive to the stop point that a command leads to, and then take it as done.
evidence: That of GoTo, at the stop point or as near to it as there is room.
params:
  command: null     # STRAIGHTON, LEFT, RIGHT or GOBACK; null once it is done
  junction: null    # where it was given, and then the one that it led to
  heading: null     # the way the robot was going there
  checkpoint: null  # the last stop point reached
  stop_point: null  # the one that the robot is going to
  centre: null      # of that junction
  reach: null       # how far from there its sign may stand
  speed: min(0.5, $profile.limits.speed)  # any faster, and it finds no gap to pass a person in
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
    - Subtree: {name: By this road and no other, file: navigate.yaml, goal: $stop_point, max_detour: 4 m,
                may_stop_short: true, blocked_timeout: 20 s, speed: $speed}
    - Set: {key: junction, value: $next_junction}
    - Set: {key: heading, value: $next_heading}
    - Set: {key: checkpoint, value: $stop_point}
    - Set: {key: command, value: null}
