"""Parameters, their rules, and reading them from files."""
