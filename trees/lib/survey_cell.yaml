format: 1
description: Record the sides of the cell that the robot is in, and whatever stands beside it.
evidence: That of SurveyCell for the sides, and of read_house for what stands beyond them.
params: {map: null, pose: null, white: null}
outputs: [map, here]
tree:
  Sequence:
    - LocateCell: {map: $map, pose: $pose, cell: $here}
    - SurveyCell: {map: $map, cell: $here, heading: $pose.yaw}
    - UnreadNeighbours: {map: $map, cell: $here, unread: $unread}
    - ForEach:
        items: $unread
        item: cell
        child:
          Sequence:
            - Subtree:
                {file: read_house.yaml, map: $map, pose: $pose, white: $white, cell: $cell, colour: $colour}
            - MarkCell: {map: $map, cell: $cell, content: $colour}
