"""Finding a robot's pose on a known map from its range sensor and odometry.

Start at `localiser.Localiser`. Within this package a point or a direction in the plane is a complex
number, x + iy, so that turning it is a multiplication.
"""
