"""Files made from a flight: the trajectory, pages and recordings."""
