"""rosbag2 recordings: writing them, reading them and judging them."""
