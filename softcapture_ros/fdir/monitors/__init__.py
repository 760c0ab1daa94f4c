"""A class for each thing that is watched. It reports faults, and does nothing about them."""
