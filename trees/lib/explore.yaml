format: 1
description: Drive to one frontier after another, until nothing that the robot can reach is unknown.
evidence: Walls enclose the floor that it can reach, and no unknown patch of 2 m² adjoins that floor.
outputs: [frontier]  # after FAILURE, one that it could not reach
tree:
  Sequence:
    - Repeat:
        name: Twice, since what blocked a frontier may have gone
        times: 2
        child:
          Sequence:
            - Set: {key: given_up, value: []}
            - FindFrontier: {frontier: $frontier}
            - While:
                that: $frontier
                child:
                  Sequence:
                    - Selector:
                        - Subtree: {file: map_frontier.yaml, frontier: $frontier}
                        - Set: {key: given_up, value: "$given_up + [$frontier]"}
                    - FindFrontier: {skip: $given_up, frontier: $frontier}
    - FindFrontier: {name: Is more than a nook left, least_area: 2, anywhere: true, frontier: $frontier}
    - Check: {that: not $frontier, reason: could not map the space beyond $frontier}
