"""Fault detection, isolation and recovery: `monitors/` report, and `rules.py` says what follows."""
