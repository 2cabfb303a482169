format: 1
description: Drive from junction to junction as the QR signs say, until one says STOP.
evidence: ReadSign read each junction's sign, and at STOP the pose is tracking and at the stop point.
params:
  start: null           # where the robot stands, for a localiser that must be told
  sign_size: 0.4 m
  at_stop: 0.4 m        # how near a stop point is at it
  command: STRAIGHTON   # null from arriving at a junction until its sign is read
  centre: null          # of that junction
  reach: null           # how far from there its sign may stand
  stop_point: null      # that the robot is going to, or is at
  discoveries: 0
  stopped: false
tree:
  Parallel:
    name: Roads
    policy: last
    children:
      - Never: {name: No collision, child: {Bumped: {optional: true}}}
      - Sequence:
          - RequireScannerOrBumper
          - If: {that: $start != null, then: {ResetPose: {to: $start}}}
          - Relocalise
          - NearestJunction: {junction: $junction, heading: $heading, here: $checkpoint}
          - While:
              that: not $stopped
              child:
                # The junction, heading and command change only on arrival, so a lift loses nothing.
                Selector:
                  - Subtree:
                      {name: Kidnapped, file: lib/kidnapped.yaml, last: $checkpoint, next: $stop_point}
                  - PoseJumped: {name: Carried with no switch to say so}
                  - Switch:
                      value: $command
                      cases:
                        null:
                          Sequence:
                            - Localised: {here: $here}
                            - If: {that: "distance($here, $checkpoint) > 2 * $at_stop",
                                   then: {GoTo: {name: Go back, goal: $checkpoint, may_stop_short: true}}}
                            - Subtree: {name: Read the sign, file: lib/find_sign.yaml, text: $command,
                                        only: [STRAIGHTON, LEFT, RIGHT, GOBACK, STOP], size: $sign_size,
                                        near: $centre, within: $reach, from: $checkpoint,
                                        facing: [$checkpoint.x, $checkpoint.y],
                                        where: $junction, discoveries: $discoveries}
                        STOP:
                          Sequence:  # it may have left the stop point to read the sign
                            - Subtree: {file: lib/navigate.yaml, goal: [$checkpoint.x, $checkpoint.y],
                                        tolerance: 15 cm, may_stop_short: true}
                            - Wait: {name: Come to rest, duration: 0.5 s}
                            - Localised: {here: $here, position_sigma: $sigma}
                            - Check: {that: "distance($here, $checkpoint) + $sigma < $at_stop",
                                      reason: it is not surely at the stop point of $junction}
                            - Set: {key: stopped, value: true}
                      default:
                        Subtree: {name: Take the road, file: lib/take_road.yaml, command: $command,
                                  junction: $junction, heading: $heading, checkpoint: $checkpoint,
                                  stop_point: $stop_point, centre: $centre, reach: $reach}
