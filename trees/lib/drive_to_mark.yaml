format: 1
description: Drive on to a mark that has been seen, from another side if the way is blocked.
evidence: The camera saw the mark there from `last_look` away, and odometry gives the rest.
params:
  colour: green
  size: [42 cm, 18 cm]
  speed: 0.12
  rate: 20 deg/s
  last_look: $profile.camera.nearest_floor + 0.3  # the nearest from which the camera sees all of the mark
  survey: null        # the floor that has been seen
  mark: null          # in the odometry frame
  sure: 4 cm          # the most σ of its place
  sigma: 1            # as last measured
outputs: [survey, mark]
tree:
  Parallel:
    policy: last
    synchronise: false
    children:
      - SurveyFloor: {survey: $survey}
      - FailureIsSuccess:
          - StatusToBlackboard:
              key: look
              child: {SeeFloorMark: {colour: $colour, size: $size, every: 0.4 s, position: $mark, sigma: $sigma}}
      - Sequence:
          - ForAny:
              name: With room to turn, or at last without
              items: [1, 1, 1, 0]
              item: roomy
              child:
                Selector:
                  memory: true
                  children:
                    - Sequence:
                        - Aim: {at: $mark, angle: $bearing}
                        - ProtectiveStop: {timeout: 1 s, child: {Turn: {angle: $bearing, rate: $rate, tolerance: 5 deg}}}
                        - ProtectiveStop:
                            gap: $roomy * ($profile.body.reach - $profile.body.half_width) + 8 cm
                            timeout: 1 s
                            child: {DriveToPoint: {goal: $mark, tolerance: $last_look, speed: $speed, rate: $rate}}
                    - SuccessIsFailure:
                        - Subtree: {file: change_viewpoint.yaml, speed: $speed, rate: $rate, survey: $survey, gain: 0}
          - WaitUntil: {name: Let a shadow pass, that: $look == 'success' and $sigma < $sure, timeout: 30 s}
          - Aim: {at: $mark, distance: $whole_way}
          - Selector:
              memory: true
              children:
                - DriveToPoint: {name: Onto it, goal: $mark, speed: $speed, rate: $rate, blocked_timeout: 2 s}
                - Sequence:
                    - Aim: {at: $mark, distance: $left}
                    - Drive: {name: Back the way it came, distance: "min($left - $whole_way, 0)", speed: $speed, tolerance: 2 cm}
                    - Failure: {reason: something stands on the mark}
