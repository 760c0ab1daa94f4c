"""The executives of both flight nodes, the modes and `phases/`, and `Autopilot`. No threads."""
