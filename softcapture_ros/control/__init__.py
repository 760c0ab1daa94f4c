"""The control laws: tracking a plan, and attitude control."""
