format: 1
description: Drive to where most unseen floor is, or else anywhere with room to turn. FAILURE if it cannot move.
evidence: Odometry alone. It claims no place.
params:
  speed: 0.12
  rate: 20 deg/s
  survey: null        # from SurveyFloor
  gains: [0.6, 0, 0]  # for each try, the square metres of new floor that it wants; 0 goes by chance
tree:
  ForAny:
    items: $gains
    item: gain
    child:
      Sequence:
        - ChooseViewpoint: {survey: $survey, speed: $speed, rate: $rate, gain: $gain, viewpoint: $viewpoint}
        - Aim: {at: $viewpoint, angle: $bearing, distance: $whole_way}
        - ProtectiveStop: {timeout: 1 s, child: {Turn: {angle: $bearing, rate: $rate, tolerance: 5 deg}}}
        - FailureIsSuccess:
            - ProtectiveStop:
                name: Keep room to turn
                gap: $profile.body.reach - $profile.body.half_width + 8 cm
                timeout: 0.5 s
                child: {DriveToPoint: {goal: $viewpoint, tolerance: 0.1, speed: $speed, rate: $rate}}
        - Aim: {at: $viewpoint, distance: $left}
        - Check: {that: $left < $whole_way - 0.2, reason: the way is blocked}
