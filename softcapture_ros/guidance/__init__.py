"""The modes and their table, the watches, and `Autopilot`. No clock and no threads."""
