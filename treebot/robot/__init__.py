"""What a robot is: its profile, body and faults, and importing it from a URDF."""
