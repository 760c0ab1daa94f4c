"""Estimates in, commands out. No clock and no threads."""
