"""Conversions to and from other stacks, in plain numbers. `nodes/adapters/` has their messages."""
