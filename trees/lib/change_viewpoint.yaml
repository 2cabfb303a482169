format: 1
description: Drive to where most unseen floor is, or else anywhere with room to turn. FAILURE if it cannot move.
evidence: Odometry alone. It claims no place.
params:
  speed: 0.12
  rate: 20 deg/s
  survey: null        # from SurveyFloor
  gain: 0.6           # the square metres of new floor that it wants; 0 goes by chance
tree:
  ForAny:
    name: By a way with room to turn, or through a gap, or by chance
    items: [[1, 1], [1, 0], [0, 0], [0, 1]]
    item: try
    child:
      Sequence:
        - Set: {key: gap, value: "$try[1] * ($profile.body.reach - $profile.body.half_width) + 8 cm"}
        - ChooseViewpoint:
            {survey: $survey, speed: $speed, rate: $rate, gain: "$try[0] * $gain", gap: $gap, viewpoint: $viewpoint}
        - Aim: {at: $viewpoint, angle: $bearing, distance: $whole_way}
        - ProtectiveStop: {timeout: 1 s, child: {Turn: {angle: $bearing, rate: $rate, tolerance: 5 deg}}}
        - FailureIsSuccess:
            - Selector:
                # To a few sonars, a wall that closes in from one side is a point that stays abeam.
                - ObstacleAhead: {name: A wall closes in, within: $profile.body.half_width, half_width: 90 deg}
                - ProtectiveStop:
                    gap: $gap
                    timeout: 0.5 s
                    child: {DriveToPoint: {goal: $viewpoint, tolerance: 0.1, speed: $speed, rate: $rate}}
        - Aim: {at: $viewpoint, distance: $left}
        - Selector:
            - RoomToTurn: {survey: $survey}
            - Drive: {name: Back the way it came, distance: "min($left - $whole_way, 0)", speed: $speed, tolerance: 2 cm}
        - Aim: {at: $viewpoint, distance: $left}
        - Check: {that: $left < $whole_way - 0.2, reason: the way is blocked}
