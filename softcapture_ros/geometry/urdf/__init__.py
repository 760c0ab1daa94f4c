"""A craft from its robot description."""
