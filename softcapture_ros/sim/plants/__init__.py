"""The physics engines, each behind `Dynamics`. `engines.py` picks the one that a scenario names."""
