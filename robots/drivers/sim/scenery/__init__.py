"""What a world file describes, as MuJoCo bodies. Each module builds one sort of thing."""
