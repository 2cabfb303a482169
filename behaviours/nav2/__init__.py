"""Nav2's actions, conditions and decorators, on treebot's planner and controller.

XML names them as Nav2 does, and YAML as `nav2.Name`. A path is a list of poses.
"""
