"""The two nodes that fly the chaser. They convert messages and keep time."""
