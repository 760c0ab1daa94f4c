"""The plant, its sensors, and flights in one process."""
