"""The default planner: a search over capture times, each solved by SCP."""
