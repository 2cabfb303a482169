format: 1
description: Go to a goal, and after each failure try the next way out of a fix.
params: {goal: null, tolerance: 5 cm, blocked_timeout: 10 s}
tree:
  RecoveryNode:
    number_of_retries: 4
    children:
      - GoTo: {goal: $goal, tolerance: $tolerance, blocked_timeout: $blocked_timeout}
      - RoundRobin:
          - ForgetObstacles     # what blocked it may have gone unseen
          - BackUp
          - Spin                # to see what its sensors do not cover
          - Wait: {duration: 5 s}
