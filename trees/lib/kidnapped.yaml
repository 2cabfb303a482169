format: 1
description: If lifted, wait to be set down at the last place reached, then SUCCESS. Otherwise FAILURE.
evidence: The lifted switch came on, and went off again. It does not claim to know the pose.
params:
  last: null
  next: null          # where it was going, if anywhere
  all_but_there: 0.7  # from this near, whoever lifts it may think that it has reached `next`
tree:
  Sequence:
    - Lifted: {optional: true}
    - FailureIsSuccess: [Localised: {here: $lifted_at}]
    - Log: {message: lifted at $lifted_at}
    - UntilFailure: {name: Wait to be set down, child: {Lifted: {optional: true}}}
    - Wait: {name: Let go, duration: 1 s}
    - FailureIsSuccess:
        name: If it is elsewhere, the pose device will say
        child:
          ResetPose:
            to: $last
            or_at: "[$next] if $next != null and $next != $last and distance($lifted_at, $next) < $all_but_there else []"
