format: 1
description: Drive from junction to junction as the QR signs say, until one says STOP.
params:
  start: null           # where the robot stands, for a localiser that must be told
  sign_size: 0.4 m
  command: STRAIGHTON   # null from arriving at a junction until its sign is read
  centre: null          # of that junction
  reach: null           # how far from there its sign may stand
  discoveries: 0
tree:
  Sequence:
    name: Roads
    children:
      - Selector:
          name: Localise
          children:
            - Check: {that: $start == null}
            - ResetPose: {to: $start}
      - NearestJunction: {junction: $junction, heading: $heading, here: $checkpoint}
      - While:
          name: Until STOP
          that: $command != 'STOP'
          child:
            Selector:
              name: Unless kidnapped
              children:
                # The junction, heading and command change only on arrival, so they still hold.
                - Sequence:
                    name: Kidnapped
                    children:
                      - SwitchOn: {name: Lifted, switch: lifted}
                      - Log: {message: lifted after $junction heading $heading}
                      - FailureIsRunning:
                          name: Wait to be set down
                          child:
                            Inverter:
                              child:
                                SwitchOn: {name: Still lifted, switch: lifted}
                      - Wait: {name: Let go, duration: 1 s}
                      - ResetPose: {to: $checkpoint}
                - Switch:
                    name: Read or drive
                    value: $command == null
                    cases:
                      true:
                        Selector:
                          name: Read the sign
                          memory: true
                          children:
                            - ReadSign:
                                only: &commands [STRAIGHTON, LEFT, RIGHT, GOBACK, STOP]
                                size: $sign_size
                                near: $centre
                                within: $reach
                                timeout: 0.5 s
                                text: $command
                            - Sequence:
                                name: Discover it
                                children:
                                  - Set: {key: discoveries, value: $discoveries + 1}
                                  - Subtree:
                                      file: lib/discovery.yaml
                                      only: *commands
                                      size: $sign_size
                                      near: $centre
                                      within: $reach
                                      where: $junction
                                      text: $command
                      false:
                        Sequence:
                          name: Take the road
                          children:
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
                            - GoTo: {goal: $stop_point, max_detour: 4 m}  # not by another road
                            - Set: {key: junction, value: $next_junction}
                            - Set: {key: heading, value: $next_heading}
                            - Set: {key: checkpoint, value: $stop_point}
                            - Set: {key: command, value: null}
      - Wait: {name: Come to rest, duration: 0.5 s}
