"""The plant, its sensors and faults, and the closed loop in one process."""
