format: 1
description: Turn by each angle in turn, and after each hold still for a sharp, well lit picture.
evidence: None. It only points the camera, for a leaf that looks beside it.
params:
  angles: [$profile.camera.fov / 4, -$profile.camera.fov / 2, $profile.camera.fov / 4]  # to the left
  times: 1        # how often to go through them
  pause: 1.5 s    # in each direction
  rate: min(90 deg/s, $profile.limits.turn_rate)
  light_timeout: 15 s  # for light, in each direction
tree:
  Repeat:
    times: $times
    child:
      ForEach:
        items: $angles
        item: angle
        child:
          Sequence:
            - Turn: {angle: $angle, rate: $rate, tolerance: 1 deg}
            # Where waiting has not helped once, the light is not going to change.
            - Selector:
                memory: true
                children: [WaitForLight: {timeout: $light_timeout}, Set: {key: light_timeout, value: 0}]
            - Wait: {duration: $pause}
