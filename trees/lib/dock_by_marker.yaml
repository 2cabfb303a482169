format: 1
description: Dock on a charger that is near, by the robot's own action or else by the charger's marker.
evidence: The robot's `dock` device says that it is docked; or else that of lib/dock.yaml.
params:
  marker: 0           # its number
  dictionary: 4x4_50
  size: 15 cm         # the side of its black square
  offset: 0           # from the marker to the nose, when docked
  attempts: 3
  doubt: ""           # why it last failed
outputs: [doubt]
tree:
  Sequence:
    - FailureIsSuccess: [StatusToBlackboard: {key: own_action, child: DocksItself}]
    - If:
        that: $own_action == 'success'
        then: Dock
        else:
          GyroOdometry:
            - Parallel:
                policy: last
                children:
                  - TrackDockByMarker:
                      {marker: $marker, dictionary: $dictionary, size: $size, offset: $offset,
                       dock: $dock, in_view: $in_view}
                  - Retry:
                      times: $attempts
                      child:
                        Selector:
                          memory: true
                          children:
                            - Sequence:
                                - Repeat:
                                    name: Find
                                    times: 3
                                    child:
                                      Sequence:
                                        - LineUpWithDock: {dock: $dock, in_view: $in_view}
                                        - FindDock: {dock: $dock, in_view: $in_view}
                                - Subtree: {file: dock.yaml, dock: $dock, doubt: $doubt}
                            - Sequence: [BackOffDock, Failure: {reason: "not docked: $doubt"}]
