"""Lidar SLAM: scan matching, loop closure and pose-graph optimisation. Start at `mapper.Mapper`.

As in `treebot.estimation.localisation`, a point or a direction in the plane is a complex number.
"""
