"""Measurements in, state and its health out."""
