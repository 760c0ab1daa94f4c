"""The simulated plant as a node."""
