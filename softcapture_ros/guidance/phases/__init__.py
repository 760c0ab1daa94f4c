"""A class for each behaviour. It reads a situation, and asks the executive for any change."""
