"""Which nodes run and how they are started, by `ros2 launch` or without it."""
