"""Nodes that only look on or operate: the recorder, markers and `check`'s listener."""
