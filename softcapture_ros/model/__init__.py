"""The scenario and the physics."""
